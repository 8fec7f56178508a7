using CD8Cluster.Models.Expressions;

namespace CD8Cluster.Models.Sbml;

/// <summary>
/// An SBML model under one set of bindings. Its outputs are its species, and whatever else a rule or event sets.
/// </summary>
internal sealed class SbmlEquations : IBuiltModel
{
    private readonly SbmlModel model;
    private readonly SymbolValues start;
    private readonly SymbolValues running;
    private readonly Symbol[] states;

    public SbmlEquations(SbmlModel model, Bindings bindings)
    {
        this.model = model;
        start = SymbolValues.AtStart(model, bindings);
        running = start.Running();
        states = [.. model.Symbols.Where(SymbolValues.IsState).OrderBy(symbol => symbol.Kind)];
        if (states.Length > ModelLimits.States)
        {
            throw states[ModelLimits.States]
                .At.Error(
                    $"the model has more than {ModelLimits.States} quantities that change, which is the limit. "
                        + "Use a smaller model."
                );
        }

        Symbol[] shown =
        [
            .. model
                .Symbols.Where(symbol =>
                    symbol.Kind <= SymbolKind.Compartment && (start.HasValue(symbol) || symbol.IsSetByEvent)
                )
                .OrderBy(symbol => symbol.Kind),
        ];
        Equations = new(
            [
                .. states.Select(state => new StateVariable(state.Id, start.Stored(state), running.StoredRate(state))
                {
                    Size = running.StoredSize(state),
                }),
            ],
            [.. shown.Where(symbol => symbol is Species || symbol.IsDriven).Select(Output)]
        )
        {
            Reactions = [.. Reactions()],
            Events = [.. model.Events.Select(each => each.Build(running, states))],
            Ranges = bindings.Ranges,
        };
        Quantities = [.. shown.Select(Output)];

        ModelOutput Output(Symbol symbol) => new(symbol.Id, running.Value(symbol));
    }

    public OdeModel Equations { get; }

    /// <summary>Every species, parameter and compartment that has a value.</summary>
    public IReadOnlyList<ModelOutput> Quantities { get; }

    public IEnumerable<string> Names => model.Names.Where(name => start.HasValue(model.Find(name)!));

    public IEnumerable<string> Warnings(IEnumerable<string> usedElsewhere) =>
        from state in states
        where !start.HasValue(state)
        select $"{state.At}: '{state.Id}' has no value until an event sets it, "
            + "and every test of it is false till then. "
            + "Give it a value.";

    public bool Defines(string name) => model.Find(name) is not null;

    /// <summary>A species is a concentration or an amount, as it is in the model's own formulas.</summary>
    public Expr? Find(string name)
    {
        if (model.Find(name) is { } symbol)
        {
            return running.Value(symbol);
        }

        return name is "t" or "time" ? Expr.Time : null;
    }

    /// <summary>Null unless the name is a species.</summary>
    public Expr? Amount(string name) => model.Find(name) is Species species ? running.Amount(species) : null;

    /// <summary>Null unless the name is a species. In a compartment of no dimensions, this is the amount.</summary>
    public Expr? Concentration(string name) =>
        model.Find(name) is Species species ? running.Concentration(species) : null;

    /// <summary>
    /// The states to go on from when these bindings take over from <paramref name="before"/>. Each quantity keeps the
    /// value of its id, as a concentration if it is one, unless <paramref name="isReset"/> sends it to its initial
    /// value.
    /// </summary>
    public IReadOnlyList<Expr> Resume(SbmlEquations before, Func<string, bool> isReset)
    {
        // The old clock has run out, and the new one starts.
        var ended = new Rewriter(node => node.Op == Op.Time ? Expr.Constant(double.PositiveInfinity) : null);
        Dictionary<string, Expr> values = states.ToDictionary(
            state => state.Id,
            state => isReset(state.Id) ? start.Value(state) : ended.Apply(before.running.Value(state))
        );
        var resumed = new Rewriter(node =>
            node.Op switch
            {
                Op.Time => Expr.Zero,
                Op.State => values[node.Name],
                _ => null,
            }
        );
        return
        [
            .. states.Select(state =>
                state is Species { IsDiluted: true } species
                    ? values[state.Id] * resumed.Apply(running.Size(species))
                    : values[state.Id]
            ),
        ];
    }

    private IEnumerable<Reaction> Reactions() =>
        from species in states.OfType<Species>()
        from change in species.Changes
        let term = new Stoichiometry(species.Id, running.StoredChange(species, change.Stoichiometry, change.Sign))
        group term by change.Reaction into terms
        select new Reaction(running.Value(terms.Key), [.. terms], terms.Key.At);
}
