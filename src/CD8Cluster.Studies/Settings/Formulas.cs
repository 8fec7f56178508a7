using CD8Cluster.Models;
using CD8Cluster.Models.Language;

namespace CD8Cluster.Studies.Settings;

internal static class Formulas
{
    /// <summary>Every word in an expression, its functions included.</summary>
    public static IEnumerable<string> NamesIn(string text, SourceLocation at) =>
        Lexer.Read(text, at).Where(token => token.Kind == TokenKind.Name).Select(token => token.Text);
}
