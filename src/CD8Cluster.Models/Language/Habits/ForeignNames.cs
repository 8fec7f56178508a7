using CD8Cluster.Models.Expressions;

namespace CD8Cluster.Models.Language.Habits;

/// <summary>
/// What other languages call the time, the constants and the functions. A model's own names hide them.
/// </summary>
internal static class ForeignNames
{
    private const string NoDelays =
        "there are no delays. Stand a chain of stages in for a delay: "
        + "lagged' = (X - lagged) / delay. For an output over an interval, such as new cases, write change(X, 7).";

    public static Expr? Value(string name) =>
        name switch
        {
            "time" or "Time" or "TIME" => Expr.Time,
            "TRUE" or "True" or "true" => Expr.One,
            "FALSE" or "False" or "false" => Expr.Zero,
            "PI" => Builtins.Constant("pi"),
            "Inf" => Builtins.Constant("inf"),
            _ => null,
        };

    /// <summary>The call under the language's own name; null if it is not one of these.</summary>
    public static CallSyntax? Respell(CallSyntax call)
    {
        string lower = call.Name.ToLowerInvariant();
        string? name = lower switch
        {
            "ifelse" or "if_else" or "where" => "if",
            "pmin" or "minimum" or "fmin" => "min",
            "pmax" or "maximum" or "fmax" => "max",
            "ceiling" => "ceil",
            "fabs" => "abs",
            "power" => "pow",
            "logn" => "log",
            "arcsin" or "arccos" or "arctan" => $"a{lower[3..]}",

            // LOG is to base 10 in Excel, and natural elsewhere.
            not "log" when lower != call.Name && Builtins.FunctionNames.Contains(lower) => lower,
            _ => null,
        };
        if (call is { Name: "piecewise", Args: [var value, var test, _, ..] } && call.Args.Count % 2 == 1)
        {
            Syntax otherwise = call.Args.Count == 3 ? call.Args[2] : call with { Args = [.. call.Args.Skip(2)] };
            return new(call.At, "if", [test, value, otherwise]);
        }

        return name is null ? null : call with { Name = name };
    }

    /// <summary>
    /// What to write for a call that has no meaning here; null if there is nothing better than a spelling.
    /// </summary>
    public static string? Advice(CallSyntax call, Declaration? declared)
    {
        string name = call.Name;
        if (Builtins.FunctionNames.Contains(name))
        {
            return call is { Name: "log", Args.Count: 2 }
                ? "log is natural, and takes one argument. For another base, write log(x) / log(base)."
                : null;
        }

        return (declared, call.Args) switch
        {
            (SpeciesDeclaration or ValueDeclaration, [NameSyntax { Name: "t" }]) => $"write {name} alone, without (t).",
            (SpeciesDeclaration, [NumberSyntax { Value: 0 }]) =>
                $"give the starting value a name, as in start_{name} = 100 and {name}(0) = start_{name}, "
                    + "and use that name here.",
            (
                SpeciesDeclaration
                    or ValueDeclaration,
                [CallSyntax { Name: "+", Args: [NameSyntax { Name: "t" or "time" }, ..] }]
            ) =>
                $"{NoDelays.Replace("X", name, StringComparison.Ordinal)} If a product is meant, write {name} * (...).",
            (SpeciesDeclaration or ValueDeclaration or PriorDeclaration, [_]) =>
                $"'{name}' is not a function. For a product, write {name} * (...).",
            _ => AboutFunction(name),
        };
    }

    private static string? AboutFunction(string name) =>
        name.ToLowerInvariant() switch
        {
            "delay" or "lag" or "lagvalue" or "past" => NoDelays,
            "step" or "heaviside" or "heav" =>
                $"there is no function '{name}'. Write a step as a test: height * (t >= start).",
            "pulse" or "squarepulse" =>
                $"there is no function '{name}'. Write a dose as an event, at start: X += amount, "
                    + "or a pulse as a test: amount / width * (start <= t < start + width).",
            "log" => $"'{name}' could be to base e or 10. Write ln or log10.",
            "round" => "there is no function 'round'. Write floor(x + 0.5).",
            "piecewise" => "write a choice as if(test, then, otherwise).",
            _ => null,
        };
}
