using CD8Cluster.Models.Expressions;

namespace CD8Cluster.Models;

/// <summary>A parsed model file of any format, before a study has said which names vary.</summary>
internal interface IModelSource
{
    /// <summary>The priors that the file itself gives, in its order.</summary>
    IReadOnlyList<NamedPrior> Priors { get; }

    /// <summary>Every name that can be bound. Binding a species sets its starting value.</summary>
    IReadOnlyList<string> SettableNames { get; }

    /// <summary>Every name in <see cref="Priors"/> must be bound.</summary>
    IBuiltModel Build(Bindings bindings);
}

/// <summary>A model under one set of bindings.</summary>
internal interface IBuiltModel
{
    OdeModel Equations { get; }

    /// <summary>The names that <see cref="Find"/> knows.</summary>
    IEnumerable<string> Names { get; }

    /// <summary>The value of an output, species, definition or parameter; null for an unknown name.</summary>
    Expr? Find(string name);

    /// <summary>What was probably not meant. <paramref name="usedElsewhere"/> are names that a study uses.</summary>
    IEnumerable<string> Warnings(IEnumerable<string> usedElsewhere) => [];

    /// <summary>As <see cref="Find"/>, but an output of that name comes first.</summary>
    Expr? FindOutputOrName(string name) =>
        Equations.Outputs.FirstOrDefault(output => output.Name == name)?.Value ?? Find(name);
}

internal sealed record NamedPrior(string Name, PriorSpec Prior);

/// <summary>The values that a free parameter can take. Family lengths are laid out from it.</summary>
internal readonly record struct ParameterRange(double Low, double High, bool IsInteger)
{
    public static ParameterRange Spanning(IReadOnlyCollection<double> values) =>
        new(values.Min(), values.Max(), values.All(double.IsInteger));
}

/// <summary>
/// Replacements for a model's names. A value is a constant or an expression of free parameters, each of which
/// has an entry in <paramref name="Ranges"/>. Values for names that the model lacks are ignored.
/// </summary>
internal sealed record Bindings(
    IReadOnlyDictionary<string, Expr> Values,
    IReadOnlyDictionary<string, ParameterRange> Ranges
)
{
    /// <summary>What an SBML model's initial assignments take the time to be.</summary>
    public double StartTime { get; init; }

    /// <summary>Leaves each of these parameters free under its own name.</summary>
    public static Bindings Free(IEnumerable<NamedPrior> priors) =>
        Free(priors.ToDictionary(named => named.Name, named => named.Prior.Range));

    public static Bindings Free(IReadOnlyDictionary<string, ParameterRange> ranges) =>
        new(ranges.Keys.ToDictionary(name => name, Expr.Parameter), ranges);

    public Bindings With(IEnumerable<KeyValuePair<string, Expr>> values)
    {
        var merged = new Dictionary<string, Expr>(Values);
        foreach ((string name, Expr value) in values)
        {
            merged[name] = value;
        }

        return this with
        {
            Values = merged,
        };
    }
}
