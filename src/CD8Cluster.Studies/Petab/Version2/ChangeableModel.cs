using CD8Cluster.Models;
using CD8Cluster.Models.Expressions;
using CD8Cluster.Models.Sbml;

namespace CD8Cluster.Studies.Petab.Version2;

/// <summary>
/// A model under the first period of an experiment, on the model's own clock. Each constant that a later period changes
/// is a state.
/// </summary>
internal sealed class ChangeableModel
{
    private readonly MappedModel model;
    private readonly SymbolValues running;

    public ChangeableModel(MappedModel model, IReadOnlyList<Period> periods, Bindings shared)
    {
        this.model = model;
        Bindings first = FirstBindings(periods[0], model.Own(shared));
        SymbolValues start = SymbolValues.AtStart(model.Sbml, first);
        Constants =
        [
            .. periods
                .Skip(1)
                .SelectMany(period => period.Changes)
                .Select(change => model.Own(change.Target.Text))
                .Distinct()
                .Where(name => model.Sbml.Find(name) is not { } symbol || !SymbolValues.IsState(symbol)),
        ];

        // Initial assignments act once, so all else keeps its first value when what it came from changes.
        IEnumerable<KeyValuePair<string, Expr>> firstValues =
            from name in model.Sbml.SettableNames
            let symbol = model.Sbml.Find(name)
            where start.HasValue(symbol)
            select KeyValuePair.Create(name, start.Value(symbol));
        Bindings started = first.With(firstValues);
        Bindings later = started.With(Constants.Select(name => KeyValuePair.Create(name, Expr.State(name))));
        running = SymbolValues.AtStart(model.Sbml, later).Running();
        ConditionedModel built = ConditionedModel.Of(model.Sbml.Build(later), later);
        StateVariable[] states =
        [
            .. built.Equations.States.Select(state =>
                state with
                {
                    Initial = start.Stored(model.Sbml.Find(state.Name)!),
                }
            ),
            .. Constants.Select(name => new StateVariable(name, started.Values.GetValueOrDefault(name) ?? double.NaN, 0)
            {
                IsSpecies = false,
            }),
        ];
        Built = built with
        {
            Equations = built.Equations with { States = states },
            Names = built.Names.Union(model.Aliases),
            Values = name => built.Find(model.Own(name)),
        };
    }

    public ConditionedModel Built { get; }

    /// <summary>The states that only later periods change.</summary>
    public IReadOnlyList<string> Constants { get; }

    /// <summary>The new value of each state that a period changes, in terms of the states just before it.</summary>
    public OrderedDictionary<string, Expr> Assignments(Period period)
    {
        var now = new Rewriter(node => node.Op == Op.Time ? Expr.Constant(period.Time) : null);
        var values = new OrderedDictionary<string, Expr>(
            period.Changes.Select(change =>
                KeyValuePair.Create(model.Own(change.Target.Text), change.Evaluate(Built.Find, Built.Names))
            )
        );

        // The solver holds these as amounts. Unlike an event, a condition that resizes a compartment keeps its
        // concentrations.
        var stored = new OrderedDictionary<string, Expr>(values);
        var after = new Rewriter(node => node.Op == Op.State ? values.GetValueOrDefault(node.Name) : null);
        foreach (Species species in model.Sbml.Symbols.OfType<Species>().Where(species => species.IsDiluted))
        {
            if (values.ContainsKey(species.Id) || values.ContainsKey(species.Compartment!.Id))
            {
                Expr concentration = values.GetValueOrDefault(species.Id) ?? running.Value(species);
                stored[species.Id] = concentration * after.Apply(running.Size(species));
            }
        }

        return new(stored.Select(entry => KeyValuePair.Create(entry.Key, now.Apply(entry.Value))));
    }

    // The first period's values replace the model's own before any initial assignment is made.
    private Bindings FirstBindings(Period period, Bindings shared)
    {
        Bindings timed = shared with { StartTime = period.IsPreequilibration ? 0 : period.Time };
        SymbolValues unchanged = SymbolValues.AtStart(model.Sbml, timed);
        IEnumerable<string> known = shared.Values.Keys.Concat(model.SettableNames);
        return timed.With(
            period.Changes.Select(change =>
                KeyValuePair.Create(model.Own(change.Target.Text), change.Evaluate(Find, known))
            )
        );

        Expr? Find(string name) =>
            shared.Values.GetValueOrDefault(name)
            ?? (model.Find(name) is { } symbol ? unchanged.Value(symbol) : null)
            ?? (name == "time" ? Expr.Constant(timed.StartTime) : null);
    }
}
