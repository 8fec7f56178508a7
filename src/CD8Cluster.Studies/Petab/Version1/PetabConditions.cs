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

    /// <summary>The model as it runs for each of these measurements, after any steady states.</summary>
    public ConditionModel<ConditionedModel>[] Build(PetabMeasurement[] measurements)
    {
        return SharedConditions.Build([.. measurements.Select(AllValues)], shared, BuildOne);

        ConditionedModel BuildOne(int place, Dictionary<string, Expr> values, Bindings ranged)
        {
            PetabMeasurement measurement = measurements[place];
            Dictionary<string, Expr> settings = Under(ConditionPart.Simulation, values);
            Bindings bindings = ranged.With(settings);
            ConditionedModel running = measurement.Row[ConditionPart.Preequilibration].IsEmpty
                ? ConditionedModel.Of(model.Build(bindings), bindings)
                : AfterRest(ranged, Under(ConditionPart.Preequilibration, values), settings);
            return measurement.IsAtSteadyState ? running.AtSteadyState() : running;
        }
    }

    private static Dictionary<string, Expr> Under(string column, Dictionary<string, Expr> values) =>
        values
            .Where(value => value.Key.StartsWith($"{column} ", StringComparison.Ordinal))
            .ToDictionary(value => value.Key[(column.Length + 1)..], value => value.Value);

    // Each name is marked with the column of its condition. The form of the experiment counts as a value that is no
    // number.
    private Dictionary<string, Expr> AllValues(PetabMeasurement measurement)
    {
        string[] columns = [ConditionPart.Preequilibration, ConditionPart.Simulation];
        string[] given = Array.FindAll(columns, column => !measurement.Row[column].IsEmpty);
        IEnumerable<(string, Expr)> values =
            from column in given
            from field in Settings(rows[measurement.Row[column].Text])
            select ($"{column} {field.Heading}", Resolve(field));
        return values.Append(("form", Expr.Parameter($"{given.Length} {measurement.IsAtSteadyState}"))).ToDictionary();
    }

    private ConditionedModel AfterRest(
        Bindings ranged,
        Dictionary<string, Expr> atRest,
        Dictionary<string, Expr> settings
    )
    {
        SbmlEquations resting = model.Build(ranged.With(atRest));
        Bindings bindings = ranged.With(HeldSpecies(resting)).With(settings);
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
}
