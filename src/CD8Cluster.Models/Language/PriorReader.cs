using CD8Cluster.Models.Expressions;

namespace CD8Cluster.Models.Language;

/// <summary>Reads a prior such as <c>1 / truncate(normal(2, 1), 0, inf)</c>.</summary>
internal sealed class PriorReader(IReadOnlyList<IPriorFamily> families)
{
    public PriorSpec Parse(string text, SourceLocation origin) =>
        Read(ExpressionParser.Parse(text, origin), argument => Formula.Evaluate(argument, _ => null, []));

    public PriorSpec Read(Syntax syntax, Func<Syntax, Expr> evaluate)
    {
        PriorSpec prior = Visit(syntax, 0);
        return prior.Problem is { } problem ? throw syntax.At.Error($"{prior} is not a valid prior. {problem}") : prior;

        PriorSpec Visit(Syntax node, int depth)
        {
            switch (node)
            {
                case var _ when depth > ModelLimits.ExpressionDepth:
                    throw Builtins.TooDeep(node.At);
                case CallSyntax { Name: "/", Args: [var over, CallSyntax under] } when char.IsLetter(under.Name[0]):
                    PriorSpec inverted = Visit(under, depth + 1);
                    return inverted.Numerator is null
                        ? inverted with
                        {
                            Numerator = Number(over),
                        }
                        : throw node.At.Error("this takes a reciprocal twice. Remove both.");
                case CallSyntax { Name: "truncate" } call:
                    RequireArguments(call, ["prior", "low", "high"]);
                    return Truncate(
                        Visit(call.Args[0], depth + 1),
                        Number(call.Args[1]),
                        Number(call.Args[2]),
                        call.At
                    );
                case CallSyntax call when char.IsLetter(call.Name[0]):
                    IPriorFamily family = FamilyOf(call);
                    RequireArguments(call, family.ArgumentNames);
                    return new(family, [.. call.Args.Select(Number)]);
                default:
                    throw node.At.Error(
                        "expected a prior, such as uniform(0, 1), 1 / uniform(1, 5) or truncate(normal(0, 1), 0, inf)."
                    );
            }
        }

        double Number(Syntax argument) =>
            evaluate(argument) is { IsConstant: true } constant
                ? constant.Value
                : throw argument.At.Error(
                    "a prior's arguments must be fixed numbers. "
                        + "To make one parameter depend on another, define it from two that are independent."
                );
    }

    private static PriorSpec Truncate(PriorSpec prior, double low, double high, SourceLocation at)
    {
        if (prior.Numerator is { } numerator)
        {
            (low, high) =
                prior.Support.Low >= 0 && high > 0
                    ? (numerator / high, numerator / Math.Max(low, 0))
                    : throw at.Error(
                        "a reciprocal can be truncated only where it is positive. "
                            + "Truncate first, then take the reciprocal."
                    );
        }

        return prior with
        {
            Low = Math.Max(prior.Low, low),
            High = Math.Min(prior.High, high),
        };
    }

    private static void RequireArguments(CallSyntax call, IReadOnlyList<string> names)
    {
        if (call.Args.Count != names.Count)
        {
            string takes = names.Count == 1 ? "1 argument" : $"{names.Count} arguments";
            throw call.At.Error(
                $"'{call.Name}' takes {takes}, but has {call.Args.Count} here. "
                    + $"Write {call.Name}({string.Join(", ", names)})."
            );
        }
    }

    private static string WithoutUnderscores(string name) => name.Replace("_", "", StringComparison.Ordinal);

    private IPriorFamily FamilyOf(CallSyntax call)
    {
        IEnumerable<string> names = families.Select(family => family.Name).Append("truncate");
        return families.FirstOrDefault(family => WithoutUnderscores(family.Name) == WithoutUnderscores(call.Name))
            ?? throw call.At.Error($"there is no prior '{call.Name}'.{Suggestions.For(call.Name, names)}");
    }
}
