using CD8Cluster.Models.Expressions;

namespace CD8Cluster.Models;

/// <summary>
/// A model written out flat, ready to compile. Its expressions name only states, time, and the free
/// parameters of the <see cref="Bindings"/> it was built with. Time starts at 0.
/// </summary>
internal sealed record OdeModel(IReadOnlyList<StateVariable> States, IReadOnlyList<ModelOutput> Outputs)
{
    /// <summary>What is solved before all else, where the start cannot be worked out from the parameters alone.</summary>
    public LeadIn? LeadIn { get; init; }

    /// <summary>Steady states to reach in turn, from the initial values, before time starts.</summary>
    public IReadOnlyList<RestPhase> Rests { get; init; } = [];

    /// <summary>They act from time 0, after any rests.</summary>
    public IReadOnlyList<ModelEvent> Events { get; init; } = [];

    /// <summary>The amount below which error control is absolute; null leaves it to the solver.</summary>
    public Expr? Resolution { get; init; }

    /// <summary>
    /// The reactions that the rates of their species were summed from. A state that has a derivative is in none.
    /// </summary>
    public IReadOnlyList<Reaction> Reactions { get; init; } = [];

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
}

/// <summary>
/// A run whose outputs, after <paramref name="Duration"/>, are parameters of the model that follows it. Their names
/// belong to this lead-in alone, so models that differ only in their lead-ins never look alike.
/// </summary>
internal sealed record LeadIn(OdeModel Model, double Duration)
{
    /// <summary>All that its outputs can depend on.</summary>
    public IEnumerable<Expr> Expressions =>
        [
            .. Model.States.SelectMany(state => (Expr[])[state.Initial, state.Rate]),
            .. Model.Rests.SelectMany(rest => rest.Rates.Concat(rest.Restart)),
            .. Model.Events.SelectMany(each => each.Expressions),
            .. Model.LeadIn?.Expressions ?? [],
        ];
}

internal sealed record ModelOutput(string Name, Expr Value);

/// <summary>
/// Follows <paramref name="Rates"/> until nothing changes, then gives each state its <paramref name="Restart"/>
/// value, which may use the states just reached. Both lists are in the order of the model's states.
/// </summary>
internal sealed record RestPhase(IReadOnlyList<Expr> Rates, IReadOnlyList<Expr> Restart);
