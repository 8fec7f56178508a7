using CD8Cluster.Inference.Priors;
using CD8Cluster.Models;
using CD8Cluster.Models.Language;
using CD8Cluster.Studies.Settings;

namespace CD8Cluster.Studies.Donors;

/// <summary>One line of a [per_donor] table: a prior whose arguments are expressions, or an expression.</summary>
internal sealed class DonorFormula
{
    private const int MaxFormulas = 100;

    private DonorFormula(Section table, string name)
    {
        Name = name;
        At = table.Locate(name);
        string text = table.Formula(name)!;
        Syntax = ExpressionParser.Parse(text, At);
        Mentions = [.. Formulas.NamesIn(text, At)];
        Distribution = DistributionIn(Syntax);
        if (Distribution is null && CallsPrior(Syntax, 0))
        {
            throw At.Error(
                $"a prior must stand alone. Give it a line of its own under [per_donor], and use its name in '{name}'."
            );
        }
    }

    public string Name { get; }

    public SourceLocation At { get; }

    public Syntax Syntax { get; }

    public HashSet<string> Mentions { get; }

    /// <summary>The call of the prior's family, inside any truncation or reciprocal; null for an expression.</summary>
    public CallSyntax? Distribution { get; }

    /// <summary>Those of the [per_donor] table under <paramref name="parent"/>.</summary>
    public static DonorFormula[] ReadAll(Section parent)
    {
        Section table = parent.Table("per_donor");
        return table.Keys.Count() <= MaxFormulas
            ? [.. table.Keys.Select(name => new DonorFormula(table, name))]
            : throw table.At.Error($"[per_donor] has more than {MaxFormulas} names, which is the limit.");
    }

    private static bool IsFamily(CallSyntax call) =>
        PriorFamilies.All.Any(family => family.Name.Replace("_", "") == call.Name.Replace("_", ""));

    private static CallSyntax? DistributionIn(Syntax syntax) =>
        syntax switch
        {
            CallSyntax { Name: "/", Args: [NumberSyntax, var under] } => DistributionIn(under),
            CallSyntax { Name: "truncate", Args: [var inner, ..] } => DistributionIn(inner),
            CallSyntax call when IsFamily(call) => call,
            _ => null,
        };

    private static bool CallsPrior(Syntax syntax, int depth) =>
        syntax is CallSyntax call
        && depth < ModelLimits.ExpressionDepth
        && (IsFamily(call) || call.Args.Any(arg => CallsPrior(arg, depth + 1)));
}
