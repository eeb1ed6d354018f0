//! What the shape of a term guarantees, whatever its argument. The laws' side conditions ask for this.

use super::Form;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Facts {
    /// It ignores its argument.
    pub constant: bool,
    /// It yields a sequence.
    pub sequence: bool,
    /// It yields what `apndr` takes, or what `cat` takes.
    fits: [bool; 2],
    /// It is `apndr`, or it is `cat`.
    is: [bool; 2],
}

impl Facts {
    pub fn of(form: Form, parts: &[Facts]) -> Facts {
        let nothing = Facts::default();
        match (form, parts) {
            (Form::Phi | Form::Run(_), _) => Facts { constant: true, sequence: true, ..nothing },
            (Form::Constant(_), _) => Facts { constant: true, ..nothing },
            (Form::Construct | Form::Typed, _) => Facts {
                constant: parts.iter().all(|part| part.constant),
                sequence: true,
                fits: [parts.len() == 2 && parts[0].sequence, parts.iter().all(|part| part.sequence)],
                ..nothing
            },
            (Form::Compose, [second, first]) => Facts {
                constant: first.constant || second.constant,
                sequence: second.sequence || (0..2).any(|primitive| second.is[primitive] && first.fits[primitive]),
                ..nothing
            },
            _ => Facts { is: [form == Form::Apndr, form == Form::Cat], ..nothing },
        }
    }

    /// What holds of a function that is equal to terms with either facts.
    pub fn or(self, other: Facts) -> Facts {
        Facts {
            constant: self.constant || other.constant,
            sequence: self.sequence || other.sequence,
            fits: [0, 1].map(|primitive| self.fits[primitive] || other.fits[primitive]),
            is: [0, 1].map(|primitive| self.is[primitive] || other.is[primitive]),
        }
    }
}
