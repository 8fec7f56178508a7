using CD8Cluster.Models;
using CD8Cluster.Models.Expressions;
using CD8Cluster.Models.Sbml;

namespace CD8Cluster.Studies.Petab;

/// <summary>
/// Builds a model under each row of its condition table. <paramref name="shared"/> holds the parameter table's values.
/// </summary>
internal sealed class PetabConditions(SbmlModel model, IReadOnlyDictionary<string, PetabRow> rows, Bindings shared)
{
    private readonly SymbolValues unconditioned = SymbolValues.AtStart(model, shared);

    /// <summary>The cells of a condition that set something.</summary>
    public static IEnumerable<Field> Settings(PetabRow row) =>
        Targets(row).Select(target => row[target]).Where(field => !field.IsEmpty);

    public static IEnumerable<string> Targets(PetabRow row) =>
        row.Headings.Where(heading => heading is not ("conditionId" or "conditionName"));

    /// <summary>
    /// A number, an entry of the parameter table, or else the initial value of something in the model.
    /// </summary>
    public Expr Resolve(Field field) =>
        field.AsNumber
        ?? shared.Values.GetValueOrDefault(field.Text)
        ?? (model.Find(field.Text) is { } symbol ? unconditioned.Value(symbol) : null)
        ?? throw field.At.Error(
            $"'{field.Text}' is not a number, nor in the parameter table or the "
                + $"model.{Suggestions.For(field.Text, shared.Values.Keys.Concat(model.SettableNames))}"
        );

    /// <summary>The model as it runs for this measurement, after any steady states.</summary>
    public IBuiltModel Build(PetabMeasurement measurement)
    {
        Dictionary<string, Expr> settings = Values(measurement.Condition);
        SbmlEquations? resting =
            measurement.Preequilibration == "" ? null : model.Build(shared.With(Values(measurement.Preequilibration)));
        Bindings bindings = shared.With(resting is null ? [] : HeldSpecies(resting)).With(settings);
        SbmlEquations running = model.Build(bindings);
        OdeModel equations = running.Equations;
        if (resting is not null)
        {
            IReadOnlyList<StateVariable> before = resting.Equations.States;
            StateVariable[] states =
            [
                .. equations.States.Zip(before, (state, atRest) => state with { Initial = atRest.Initial }),
            ];
            var rest = new RestPhase(
                [.. before.Select(state => state.Rate)],
                running.Resume(resting, settings.ContainsKey)
            )
            {
                Events = resting.Equations.Events,
            };
            equations = equations with { States = states, Rests = [rest] };
        }

        return measurement.IsAtSteadyState
            ? AtSteadyState(equations, running, bindings)
            : new Conditioned(equations, running, bindings, value => value);
    }

    private static Conditioned AtSteadyState(OdeModel equations, SbmlEquations running, Bindings bindings)
    {
        var ended = new Rewriter(node => node.Op == Op.Time ? Expr.Constant(double.PositiveInfinity) : null);
        IReadOnlyList<StateVariable> states = equations.States;
        var rest = new RestPhase(
            [.. states.Select(state => state.Rate)],
            [.. states.Select(state => Expr.State(state.Name))]
        )
        {
            Events = equations.Events,
        };
        ModelOutput[] outputs =
        [
            .. equations.Outputs.Select(output => output with { Value = ended.Apply(output.Value) }),
        ];
        var settled = new OdeModel([.. states.Select(state => state with { Rate = 0 })], outputs)
        {
            Rests = [.. equations.Rests, rest],
            Ranges = equations.Ranges,
        };
        return new(settled, running, bindings, ended.Apply);
    }

    // A species that nothing changes is not a state, yet it too keeps its value from pre-equilibration.
    private IEnumerable<KeyValuePair<string, Expr>> HeldSpecies(SbmlEquations resting) =>
        resting
            .Equations.Outputs.Where(output =>
                model.Find(output.Name) is Species { Definition: null } species && !SymbolValues.IsState(species)
            )
            .Select(output => KeyValuePair.Create(output.Name, output.Value));

    private Dictionary<string, Expr> Values(string condition) =>
        Settings(rows[condition]).ToDictionary(field => field.Heading, Resolve);

    // Parameters that only observables use are found among the bindings, since the model lacks them.
    private sealed class Conditioned(
        OdeModel equations,
        SbmlEquations model,
        Bindings bindings,
        Func<Expr, Expr> observe
    ) : IBuiltModel
    {
        public OdeModel Equations => equations;

        public IEnumerable<string> Names => model.Names.Union(bindings.Values.Keys);

        public Expr? Find(string name) =>
            (model.Defines(name) ? model.Find(name) : bindings.Values.GetValueOrDefault(name) ?? model.Find(name))
                is { } value
                ? observe(value)
                : null;
    }
}
