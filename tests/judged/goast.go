// Judges Go with go/parser. main.rs describes what it reads and writes.
package main

import (
	"bufio"
	"crypto/sha1"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"io"
	"os"
	"reflect"
	"slices"
	"strings"
)

var compared = strings.Fields(`Ident BasicLit Ellipsis FuncLit CompositeLit ParenExpr SelectorExpr IndexExpr IndexListExpr
	SliceExpr TypeAssertExpr CallExpr StarExpr UnaryExpr BinaryExpr KeyValueExpr ArrayType StructType FuncType InterfaceType
	MapType ChanType DeclStmt EmptyStmt LabeledStmt ExprStmt SendStmt IncDecStmt AssignStmt GoStmt DeferStmt ReturnStmt
	BranchStmt BlockStmt IfStmt SwitchStmt TypeSwitchStmt SelectStmt ForStmt RangeStmt FuncDecl GenDecl`)

// shape writes all of a tree but its places, comments and brackets. Of `...` and an alias's `=`, only a place is kept.
func shape(out io.Writer, value reflect.Value, name string) {
	switch own := value.Interface().(type) {
	case *ast.ParenExpr:
		shape(out, reflect.ValueOf(own.X), name)
		return
	case token.Pos:
		fmt.Fprint(out, own.IsValid() && (name == "Ellipsis" || name == "Assign"))
		return
	case *ast.CommentGroup, []*ast.CommentGroup:
		return
	case *ast.FieldList:
		if own.NumFields() == 0 {
			return
		}
	case *ast.BinaryExpr:
		if own.Op == token.EQL && value.Kind() == reflect.Pointer && slices.Contains(os.Args, "--swap") {
			own.X, own.Y = own.Y, own.X
		}
	}
	switch value.Kind() {
	case reflect.Pointer, reflect.Interface:
		if !value.IsNil() {
			shape(out, value.Elem(), name)
		}
	case reflect.Slice:
		for index := range value.Len() {
			shape(out, value.Index(index), name)
		}
	case reflect.Struct:
		for index := range value.NumField() {
			if field := value.Type().Field(index).Name; field != "GoVersion" {
				fmt.Fprint(out, field, "(")
				shape(out, value.Field(index), field)
				fmt.Fprint(out, ")")
			}
		}
	default:
		fmt.Fprint(out, value.Interface(), ",")
	}
}

// end is where the node ends in the text. A label before `}` has a statement that is not there.
func end(node ast.Node) token.Pos {
	if labeled, ok := node.(*ast.LabeledStmt); ok {
		if empty, ok := labeled.Stmt.(*ast.EmptyStmt); ok && empty.Implicit {
			return labeled.Colon + 1
		}
		return end(labeled.Stmt)
	}
	return node.End()
}

func judge(path string) string {
	files := token.NewFileSet()
	file, err := parser.ParseFile(files, path, nil, parser.SkipObjectResolution)
	if err != nil {
		return "-"
	}
	var nodes []string
	var signature ast.Node
	ast.Inspect(file, func(node ast.Node) bool {
		switch own := node.(type) {
		case nil:
			return false
		case *ast.FuncDecl:
			signature = own.Type
		case *ast.Ident:
			if own.Name == "." {
				return false
			}
		}
		name := reflect.TypeOf(node).Elem().Name()
		if slices.Contains(compared, name) && node != signature && node.Pos() < node.End() {
			nodes = append(nodes, fmt.Sprint(name, " ", int(node.Pos())-1, " ", int(end(node))-1))
		}
		return true
	})
	hash := sha1.New()
	shape(hash, reflect.ValueOf(file), "")
	return fmt.Sprintf("%x %s", hash.Sum(nil), strings.Join(nodes, " "))
}

func main() {
	fmt.Println(strings.Join(compared, " "))
	for paths := bufio.NewScanner(os.Stdin); paths.Scan(); {
		fmt.Println(judge(paths.Text()))
	}
}
