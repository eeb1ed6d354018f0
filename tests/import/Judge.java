import java.io.PrintStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.antlr.v4.Tool;
import org.antlr.v4.runtime.BailErrorStrategy;
import org.antlr.v4.runtime.BaseErrorListener;
import org.antlr.v4.runtime.CharStreams;
import org.antlr.v4.runtime.CommonTokenStream;
import org.antlr.v4.runtime.Lexer;
import org.antlr.v4.runtime.ListTokenSource;
import org.antlr.v4.runtime.ParserInterpreter;
import org.antlr.v4.runtime.ParserRuleContext;
import org.antlr.v4.runtime.RecognitionException;
import org.antlr.v4.runtime.Recognizer;
import org.antlr.v4.runtime.Token;
import org.antlr.v4.runtime.atn.ATNConfig;
import org.antlr.v4.runtime.atn.ParserATNSimulator;
import org.antlr.v4.runtime.atn.PredictionContextCache;
import org.antlr.v4.runtime.atn.Transition;
import org.antlr.v4.tool.Grammar;
import org.antlr.v4.tool.LeftRecursiveRule;
import org.antlr.v4.tool.LexerGrammar;
import org.antlr.v4.tool.Rule;

/**
 * Says what ANTLR makes of some texts.
 *
 * <p>Each line of the file that is the argument has, between tabs: a parser grammar, its lexer grammar or nothing, the
 * entry point, and the texts' files. Each text gets a line of output. That is `-` if ANTLR does not accept it. Else it
 * has each token as `start:end` in bytes, and each phrase as `rule_alternative:first:after` in tokens.
 */
public final class Judge {
    private static final long STEPS_PER_TOKEN = 10_000;

    private Judge() {}

    /** Gives up on a text for which prediction would take minutes, as it does under a few random grammars. */
    private static final class Bounded extends ParserATNSimulator {
        private long steps;

        Bounded(ParserInterpreter parser, long steps) {
            super(parser, parser.getATN(), parser.getInterpreter().decisionToDFA, new PredictionContextCache());
            this.steps = steps;
        }

        @Override
        protected ATNConfig getEpsilonTarget(ATNConfig c, Transition t, boolean a, boolean b, boolean f, boolean e) {
            if (--steps < 0) {
                throw new IllegalStateException("too many steps");
            }
            return super.getEpsilonTarget(c, t, a, b, f, e);
        }
    }

    public static void main(String[] arguments) throws Exception {
        PrintStream out = System.out;
        System.setOut(System.err);
        for (String line : Files.readAllLines(Path.of(arguments[0]))) {
            String[] fields = line.split("\t");
            Grammar grammar = load(fields[0], fields[1]);
            for (int at = 3; at < fields.length; at++) {
                String text = Files.readString(Path.of(fields[at]));
                try {
                    out.println(grammar == null ? "-" : read(grammar, fields[2], text));
                } catch (RuntimeException | StackOverflowError rejected) {
                    out.println("-");
                }
            }
        }
    }

    private static Grammar load(String parser, String lexer) {
        Tool tool = new Tool();
        tool.inputDirectory = Path.of(parser).getParent().toFile();
        tool.libDirectory = tool.inputDirectory.getPath();
        try {
            Grammar grammar = tool.createGrammar(tool.parseGrammar(parser));
            grammar.fileName = parser;
            if (!lexer.isEmpty()) {
                Grammar tokens = tool.loadGrammar(lexer);
                grammar.ast.getOptions().remove("tokenVocab");
                grammar.importVocab(tokens);
                grammar.implicitLexer = (LexerGrammar) tokens;
            }
            LexerGrammar own = grammar.implicitLexer;
            tool.process(grammar, false);
            grammar.implicitLexer = own == null ? grammar.implicitLexer : own;
            return tool.getNumErrors() == 0 ? grammar : null;
        } catch (RuntimeException | StackOverflowError faulty) {
            return null;
        }
    }

    private static String read(Grammar grammar, String start, String text) {
        Lexer lexer = grammar.implicitLexer.createLexerInterpreter(CharStreams.fromString(text));
        lexer.removeErrorListeners();
        lexer.addErrorListener(new BaseErrorListener() {
            @Override
            public void syntaxError(Recognizer<?, ?> r, Object o, int l, int c, String m, RecognitionException e) {
                throw new IllegalStateException(m);
            }
        });
        List<Token> tokens = new java.util.ArrayList<>();
        for (Token token = lexer.nextToken(); token.getType() != Token.EOF; token = lexer.nextToken()) {
            if (token.getStopIndex() < token.getStartIndex()) {
                return "-";
            } else if (token.getChannel() == Token.DEFAULT_CHANNEL) {
                tokens.add(token);
            }
        }
        CommonTokenStream stream = new CommonTokenStream(new ListTokenSource(tokens));
        ParserInterpreter parser = grammar.createGrammarParserInterpreter(stream);
        parser.setInterpreter(new Bounded(parser, STEPS_PER_TOKEN * (tokens.size() + 10L)));
        parser.removeErrorListeners();
        parser.setErrorHandler(new BailErrorStrategy());
        ParserRuleContext tree = parser.parse(grammar.getRule(start).index);
        if (stream.LA(1) != Token.EOF || lexer.getInputStream().LA(1) != Token.EOF) {
            return "-";
        }
        int[] points = text.codePoints().toArray();
        int[] offsets = new int[points.length + 1];
        for (int at = 0; at < points.length; at++) {
            offsets[at + 1] = offsets[at] + Character.toString(points[at]).getBytes(StandardCharsets.UTF_8).length;
        }
        StringBuilder line = new StringBuilder();
        tokens.forEach(token -> line.append(offsets[token.getStartIndex()] + ":" + offsets[token.getStopIndex() + 1] + " "));
        phrases(tree, grammar, tokens.size(), line);
        return line.toString();
    }

    /** The interpreter knows an alternative only where it had a choice. */
    private static int alternative(ParserRuleContext phrase, Rule rule) {
        if (rule instanceof LeftRecursiveRule recursive) {
            boolean hasOperand = phrase.getChild(0) instanceof ParserRuleContext first && first.getRuleIndex() == rule.index;
            int[] numbers = hasOperand ? recursive.getRecursiveOpAlts() : recursive.getPrimaryAlts();
            return numbers.length == 2 ? numbers[1] : phrase.getAltNumber();
        }
        return rule.numberOfAlts == 1 ? 1 : phrase.getAltNumber();
    }

    private static void phrases(ParserRuleContext phrase, Grammar grammar, int tokens, StringBuilder line) {
        int first = phrase.getStart().getTokenIndex();
        int after = phrase.getStop() == null ? 0 : Math.min(tokens, phrase.getStop().getTokenIndex() + 1);
        Rule rule = grammar.getRule(phrase.getRuleIndex());
        line.append(rule.name + "_" + alternative(phrase, rule) + ":" + first + ":" + after + " ");
        phrase.getRuleContexts(ParserRuleContext.class).forEach(inner -> phrases(inner, grammar, tokens, line));
    }
}
