using CD8Cluster.Models.Expressions;

namespace CD8Cluster.Models;

/// <summary>
/// A model written out flat, ready to compile. Its expressions name only states, time, and the free
/// parameters of the <see cref="Bindings"/> it was built with. Time starts at 0.
/// </summary>
internal sealed record OdeModel(IReadOnlyList<StateVariable> States, IReadOnlyList<ModelOutput> Outputs)
{
    /// <summary>Steady states to reach in turn, from the initial values, before time starts.</summary>
    public IReadOnlyList<RestPhase> Rests { get; init; } = [];

    /// <summary>They act from time 0, after any rests.</summary>
    public IReadOnlyList<ModelEvent> Events { get; init; } = [];

    /// <summary>Those of the rests too.</summary>
    public IEnumerable<ModelEvent> AllEvents => Rests.SelectMany(rest => rest.Events).Concat(Events);

    /// <summary>The amount below which error control is absolute; null leaves it to the solver.</summary>
    public Expr? Resolution { get; init; }

    /// <summary>
    /// The reactions that the rates of their species were summed from. A state that has a derivative is in none.
    /// </summary>
    public IReadOnlyList<Reaction> Reactions { get; init; } = [];

    /// <summary>What a program is sent, where one works out the states. They depend on parameters alone.</summary>
    public IReadOnlyList<ModelOutput> Arguments { get; init; } = [];

    /// <summary>What the free parameters can be. One that is not listed can be anything.</summary>
    public IReadOnlyDictionary<string, ParameterRange> Ranges { get; init; } = new Dictionary<string, ParameterRange>();
}

/// <summary>One unknown. <paramref name="Initial"/> depends on parameters alone.</summary>
internal sealed record StateVariable(string Name, Expr Initial, Expr Rate)
{
    /// <summary>A test of the parameters. Where it fails, the state and its rate are always zero.</summary>
    public Expr Exists { get; init; } = Expr.One;

    /// <summary>False for a value that is a state only because events change it.</summary>
    public bool IsSpecies { get; init; } = true;

    /// <summary>How many individuals one unit of it is. A concentration has the size of its compartment.</summary>
    public Expr Size { get; init; } = Expr.One;
}

internal sealed record ModelOutput(string Name, Expr Value);

/// <summary>
/// Follows <paramref name="Rates"/> until nothing changes, then gives each state its <paramref name="Restart"/>
/// value, which may use the states just reached. Both lists are in the order of the model's states.
/// </summary>
internal sealed record RestPhase(IReadOnlyList<Expr> Rates, IReadOnlyList<Expr> Restart)
{
    /// <summary>
    /// They act while the system settles, on the rest's own clock. The k-th event of the next rest, or of the run,
    /// takes over whether the k-th of these was holding, in place of its <see cref="ModelEvent.FiresAtStart"/>.
    /// </summary>
    public IReadOnlyList<ModelEvent> Events { get; init; } = [];
}
