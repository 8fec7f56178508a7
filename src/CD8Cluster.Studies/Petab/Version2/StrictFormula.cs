using CD8Cluster.Models.Language;

namespace CD8Cluster.Studies.Petab.Version2;

/// <summary>
/// Version 2 reads a || b &amp;&amp; c, and a &lt; b &lt; c, from left to right, unlike most languages. A formula whose
/// value would hang on that is refused.
/// </summary>
internal static class StrictFormula
{
    private static readonly string[] Comparisons = ["<", "<=", ">", ">=", "==", "!="];

    public static PetabFormula Read(Field field)
    {
        var formula = new PetabFormula(field);
        var outer = new Stack<Seen>();
        Seen seen = default;
        foreach (string symbol in Lexer.Read(field.Text, field.At).Select(token => token.Text))
        {
            bool isComparison = Comparisons.Contains(symbol);
            if ((symbol == "&&" && seen.Or) || (isComparison && seen.Comparison))
            {
                throw field.At.Error(
                    $"in '{field.Text}', PEtab and other languages differ on what '{symbol}' applies to. "
                        + "Add brackets to show what is meant."
                );
            }

            if (symbol == "(")
            {
                outer.Push(seen);
            }

            seen = symbol switch
            {
                "(" or "," => default,
                ")" => outer.Pop(),
                "||" or "&&" => new(Or: symbol == "||", Comparison: false),
                _ => seen with { Comparison = seen.Comparison || isComparison },
            };
        }

        return formula;
    }

    private readonly record struct Seen(bool Or, bool Comparison);
}
