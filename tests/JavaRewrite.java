import com.sun.source.tree.IdentifierTree;
import com.sun.source.tree.LiteralTree;
import com.sun.source.tree.MemberSelectTree;
import com.sun.source.tree.MethodInvocationTree;
import com.sun.source.tree.ParenthesizedTree;
import com.sun.source.tree.Tree;
import com.sun.source.util.JavacTask;
import com.sun.source.util.TreeScanner;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import javax.tools.DiagnosticCollector;
import javax.tools.JavaCompiler;
import javax.tools.JavaFileObject;
import javax.tools.StandardJavaFileManager;
import javax.tools.ToolProvider;

/** Takes files in pairs. The second must have the first's tree, with each `s.isEmpty()` as `s.size() == 0`. */
public class JavaRewrite extends TreeScanner<Void, Boolean> {
    private static final JavaCompiler COMPILER = ToolProvider.getSystemJavaCompiler();
    private static final StandardJavaFileManager FILES =
            COMPILER.getStandardFileManager(null, null, StandardCharsets.UTF_8);
    private static int rewritten;

    private final StringBuilder out = new StringBuilder();

    /** Writes the tree without its brackets. */
    @Override
    public Void scan(Tree tree, Boolean rewrites) {
        if (tree instanceof ParenthesizedTree brackets) {
            return scan(brackets.getExpression(), rewrites);
        } else if (rewrites && tree instanceof MethodInvocationTree call && call.getArguments().isEmpty()
                && call.getMethodSelect() instanceof MemberSelectTree name
                && name.getIdentifier().contentEquals("isEmpty")) {
            out.append("(EQUAL_TO(METHOD_INVOCATION(MEMBER_SELECT size");
            scan(name.getExpression(), true);
            out.append("))(INT_LITERAL 0))");
            rewritten++;
        } else if (tree != null) {
            out.append('(').append(tree.getKind());
            if (tree instanceof MemberSelectTree name) {
                out.append(' ').append(name.getIdentifier());
            } else if (tree instanceof IdentifierTree || tree instanceof LiteralTree) {
                out.append(' ').append(tree);
            }
            super.scan(tree, rewrites);
            out.append(')');
        }
        return null;
    }

    private static String tree(String path, boolean rewrites) throws IOException {
        DiagnosticCollector<JavaFileObject> errors = new DiagnosticCollector<>();
        JavacTask task = (JavacTask) COMPILER.getTask(null, FILES, errors, null, null, FILES.getJavaFileObjects(path));
        JavaRewrite writer = new JavaRewrite();
        writer.scan(task.parse(), rewrites);
        if (!errors.getDiagnostics().isEmpty()) {
            throw new IOException(errors.getDiagnostics().toString());
        }
        return writer.out.toString();
    }

    public static void main(String[] paths) throws IOException {
        for (int at = 0; at < paths.length; at += 2) {
            if (!tree(paths[at], true).equals(tree(paths[at + 1], false))) {
                throw new IOException(paths[at + 1] + " has not the intended tree");
            }
        }
        System.out.println(rewritten);
    }
}
