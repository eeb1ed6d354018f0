import com.sun.source.tree.CompilationUnitTree;
import com.sun.source.tree.EmptyStatementTree;
import com.sun.source.util.JavacTask;
import java.io.IOException;
import java.util.List;
import java.util.stream.Stream;
import javax.tools.DiagnosticCollector;
import javax.tools.JavaCompiler;
import javax.tools.JavaFileObject;
import javax.tools.StandardJavaFileManager;
import javax.tools.ToolProvider;

/** Takes files in pairs, and fails unless javac parses the two of each pair to the same tree. */
public class JavaTrees {
    private static final JavaCompiler COMPILER = ToolProvider.getSystemJavaCompiler();
    private static final StandardJavaFileManager FILES =
            COMPILER.getStandardFileManager(null, null, java.nio.charset.StandardCharsets.UTF_8);

    /** The tree as javac prints it, which shows every bracket and no comment. A stray `;` is left out. */
    private static String tree(String path) throws IOException {
        DiagnosticCollector<JavaFileObject> errors = new DiagnosticCollector<>();
        JavacTask task = (JavacTask) COMPILER.getTask(null, FILES, errors, null, null, FILES.getJavaFileObjects(path));
        CompilationUnitTree unit = task.parse().iterator().next();
        if (errors.getDiagnostics().stream().anyMatch(each -> each.getKind() == javax.tools.Diagnostic.Kind.ERROR)) {
            throw new IOException(errors.getDiagnostics().toString());
        }
        // An import after a stray `;` is among the types too.
        List<?> members = Stream.concat(unit.getImports().stream(), unit.getTypeDecls().stream())
                .filter(each -> !(each instanceof EmptyStatementTree)).distinct().toList();
        return unit.getPackage() + " " + unit.getModule() + members;
    }

    public static void main(String[] paths) throws IOException {
        for (int at = 0; at < paths.length; at += 2) {
            if (!tree(paths[at]).equals(tree(paths[at + 1]))) {
                throw new IOException(paths[at] + " and " + paths[at + 1] + " have different trees");
            }
        }
        System.out.println(paths.length / 2);
    }
}
