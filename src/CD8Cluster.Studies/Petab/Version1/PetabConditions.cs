using CD8Cluster.Models;
using CD8Cluster.Models.Expressions;
using CD8Cluster.Models.Sbml;

namespace CD8Cluster.Studies.Petab.Version1;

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
        Dictionary<string, Expr> settings = Values(measurement.Row[ConditionPart.Simulation].Text);
        Field before = measurement.Row[ConditionPart.Preequilibration];
        Bindings bindings = shared.With(settings);
        ConditionedModel running = before.IsEmpty
            ? ConditionedModel.Of(model.Build(bindings), bindings)
            : AfterRest(shared.With(Values(before.Text)), settings);
        return measurement.IsAtSteadyState ? running.AtSteadyState() : running;
    }

    private ConditionedModel AfterRest(Bindings atRest, Dictionary<string, Expr> settings)
    {
        SbmlEquations resting = model.Build(atRest);
        Bindings bindings = shared.With(HeldSpecies(resting)).With(settings);
        SbmlEquations running = model.Build(bindings);
        IReadOnlyList<Expr> restart = running.Resume(resting, settings.ContainsKey);
        return ConditionedModel.Of(running, bindings).After(resting.Equations, restart);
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
}
