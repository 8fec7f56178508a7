using CD8Cluster.Models.Expressions;

namespace CD8Cluster.Models.Language;

/// <summary>change(value, interval): a value now, less what it was one interval earlier.</summary>
internal static class IntervalChange
{
    public const string Name = "change";

    public static Expr Of(CallSyntax call, Func<Syntax, Expr> evaluate)
    {
        Builtins.RequireArguments(call, 2);
        Expr value = evaluate(call.Args[0]);
        Expr interval = evaluate(call.Args[1]);
        if (interval is not { IsConstant: true, Value: > 0 and < double.PositiveInfinity })
        {
            string found = interval.IsConstant ? $"is {interval}" : "can vary";
            throw call.Args[1]
                .At.Error($"the interval of a change {found}. Give a fixed number above 0, as in change(total, 7).");
        }

        if (value.DependsOn(Dependence.Past))
        {
            throw call.At.Error("a change cannot be taken of another change. Take each of a value that holds none.");
        }

        return value.IsMoving ? value - Expr.Earlier(value, interval.Value) : Expr.Zero;
    }

    /// <summary>For values that the solver needs as it goes, when it has no record of the past.</summary>
    public static Expr Refuse(Expr value, SourceLocation at, string use) =>
        value.DependsOn(Dependence.Past)
            ? throw at.Error(
                $"this {use} uses change(...), which only outputs can: there are no delays. "
                    + "Stand a stage in for the earlier value: lagged' = (X - lagged) / delay"
            )
            : value;
}
