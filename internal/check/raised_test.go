package check

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
)

// anyVerb is an argument that fits every verb of a format.
type anyVerb struct{}

func (anyVerb) Format(fmt.State, rune) {}

// inspect visits the syntax of the product's code in and below dir.
func inspect(t *testing.T, dir string, visit func(ast.Node, *token.FileSet)) {
	t.Helper()
	files := token.NewFileSet()
	err := filepath.WalkDir(dir, func(path string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go") {
			return err
		}
		file, err := parser.ParseFile(files, path, nil, parser.SkipObjectResolution)
		if err != nil {
			return err
		}
		for node := range ast.Preorder(file) {
			visit(node, files)
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
}

// text gives the value of string literals that are joined by +.
func text(e ast.Expr) (joined string) {
	for node := range ast.Preorder(e) {
		if literal, ok := node.(*ast.BasicLit); ok {
			part, _ := strconv.Unquote(literal.Value)
			joined += part
		}
	}
	return joined
}

// messagesByName reads the table's source for the message of each variable.
func messagesByName(t *testing.T) map[string]string {
	messages, name := map[string]string{}, ""
	inspect(t, ".", func(node ast.Node, _ *token.FileSet) {
		switch n := node.(type) {
		case *ast.ValueSpec:
			name = n.Names[0].Name
		case *ast.KeyValueExpr:
			if key, ok := n.Key.(*ast.Ident); ok && key.Name == "Message" && token.IsExported(name) {
				messages[name] = text(n.Value)
			}
		case *ast.CallExpr:
			if method, ok := n.Fun.(*ast.SelectorExpr); ok && method.Sel.Name == "withMessage" {
				messages[name] = text(n.Args[0])
			}
		}
	})
	return messages
}

// raisedBy gives NAME for a call of check.NAME.Found, and "" for any other.
func raisedBy(call *ast.CallExpr) string {
	if method, ok := call.Fun.(*ast.SelectorExpr); ok && method.Sel.Name == "Found" {
		if variable, ok := method.X.(*ast.SelectorExpr); ok && fmt.Sprint(variable.X) == "check" {
			return variable.Sel.Name
		}
	}
	return ""
}

// This also counts the arguments, which go vet cannot do for a format in a table.
func TestEveryCheckIsRaisedWithItsArguments(t *testing.T) {
	messages, raised := messagesByName(t), map[string]bool{}
	if len(messages) < len(defined) {
		t.Fatalf("found %d messages in the source of %d checks: each needs an exported variable", len(messages), len(defined))
	}
	inspect(t, "..", func(node ast.Node, files *token.FileSet) {
		call, ok := node.(*ast.CallExpr)
		if !ok || raisedBy(call) == "" {
			return
		}
		name := raisedBy(call)
		raised[name] = true
		args := make([]any, len(call.Args))
		for i := range args {
			args[i] = anyVerb{}
		}
		if message := fmt.Sprintf(messages[name], args...); strings.Contains(message, "%!") {
			t.Errorf("%s: the arguments do not fit the message of %s: %s", files.Position(call.Pos()), name, message)
		}
	})
	for name := range messages {
		if !raised[name] {
			t.Errorf("nothing calls check.%s.Found", name)
		}
	}
}
