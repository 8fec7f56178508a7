using CD8Cluster.Models.Expressions;

namespace CD8Cluster.Models.Language;

/// <summary>Reads a prior such as <c>1 / truncate(normal(2, 1), 0, inf)</c>.</summary>
internal static class PriorReader
{
    public static PriorSpec Parse(string text, SourceLocation origin) =>
        Read(ExpressionParser.Parse(text, origin), argument => Formula.Evaluate(argument, _ => null, []));

    public static PriorSpec Read(Syntax syntax, Func<Syntax, Expr> evaluate)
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
                    return inverted.Numerator is null ? inverted with { Numerator = Number(over) } : throw node.At.Error("this takes a reciprocal twice. Remove both.");
                case CallSyntax { Name: "truncate" } call:
                    Builtins.RequireArguments(call, 3);
                    return Truncate(Visit(call.Args[0], depth + 1), Number(call.Args[1]), Number(call.Args[2]), call.At);
                case CallSyntax call when char.IsLetter(call.Name[0]):
                    string plain = call.Name.Replace("_", "", StringComparison.Ordinal);
                    string name = PriorSpec.Families.Keys.FirstOrDefault(known => known.Replace("_", "", StringComparison.Ordinal) == plain)
                        ?? throw call.At.Error($"there is no prior '{call.Name}'.{Suggestions.For(call.Name, PriorSpec.Families.Keys.Append("truncate"))}");
                    Builtins.RequireArguments(call, 2);
                    return new(PriorSpec.Families[name], Number(call.Args[0]), Number(call.Args[1]));
                default:
                    throw node.At.Error("expected a prior, such as uniform(0, 1), 1 / uniform(1, 5) or truncate(normal(0, 1), 0, inf).");
            }
        }

        double Number(Syntax argument) => evaluate(argument) is { IsConstant: true } constant
            ? constant.Value
            : throw argument.At.Error("a prior's arguments must be fixed numbers. To make one parameter depend on another, define it from two that are independent.");
    }

    private static PriorSpec Truncate(PriorSpec prior, double low, double high, SourceLocation at)
    {
        if (prior.Numerator is { } numerator)
        {
            (low, high) = prior.Support.Low >= 0 && high > 0
                ? (numerator / high, numerator / Math.Max(low, 0))
                : throw at.Error("a reciprocal can be truncated only where it is positive. Truncate first, then take the reciprocal.");
        }

        return prior with { Low = Math.Max(prior.Low, low), High = Math.Min(prior.High, high) };
    }
}
