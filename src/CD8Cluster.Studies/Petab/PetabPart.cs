using CD8Cluster.Inference;
using CD8Cluster.Models;
using CD8Cluster.Models.Expressions;
using CD8Cluster.Models.Sbml;

namespace CD8Cluster.Studies.Petab;

/// <summary>One model of a problem, with its conditions, observables and measurements.</summary>
internal sealed class PetabPart
{
    private const string Preequilibration = "preequilibrationConditionId";
    private const string Simulation = "simulationConditionId";
    private const string ObservableOverrides = "observableParameters";
    private const string NoiseOverrides = "noiseParameters";

    private readonly SbmlModel model;
    private readonly OrderedDictionary<string, PetabRow> conditions;
    private readonly Dictionary<string, PetabObservable> observables;

    public PetabPart(PetabFiles files)
    {
        model = new(files.Model.Name, files.Model.ReadText());
        conditions = PetabRow.ById(PetabRow.Read(files.Conditions, ["conditionId"], []), "conditionId");
        observables = PetabRow
            .ById(
                PetabRow.Read(
                    files.Observables,
                    ["observableId", "observableFormula", "noiseFormula"],
                    ["observableTransformation", "noiseDistribution"]
                ),
                "observableId"
            )
            .ToDictionary(entry => entry.Key, entry => new PetabObservable(entry.Key, entry.Value));
        Measurements =
        [
            .. PetabRow
                .Read(
                    files.Measurements,
                    ["observableId", Simulation, "time", PetabMeasurement.ValueColumn],
                    [Preequilibration, ObservableOverrides, NoiseOverrides]
                )
                .Select(ReadMeasurement),
        ];
        if (Measurements.Count == 0)
        {
            throw files.Measurements[0].Location.Error("this table holds no measurements. Add at least one.");
        }

        HashSet<string> targets =
        [
            .. model.SettableNames,
            .. observables
                .Values.SelectMany(observable => observable.Names)
                .Where(name => model.Find(name) is null && name != "time"),
        ];
        foreach (PetabRow row in conditions.Values)
        {
            if (PetabConditions.Targets(row).FirstOrDefault(target => !targets.Contains(target)) is { } unknown)
            {
                throw row[unknown]
                    .At.Error(
                        IsDefinedByRule(unknown)
                            ? $"a condition cannot set '{unknown}', which a formula of the model defines. "
                                + "Remove the column."
                            : $"the column '{unknown}' names nothing in the model or the "
                                + $"observables.{Suggestions.For(unknown, targets)}"
                    );
            }
        }

        SetByConditions = conditions.Values.SelectMany(PetabConditions.Targets).ToHashSet();
        IEnumerable<Field> references = conditions
            .Values.SelectMany(PetabConditions.Settings)
            .Concat(
                Measurements
                    .SelectMany(measurement => measurement.Observable.Overrides(measurement.Row))
                    .Select(entry => entry.Value)
            );
        UsedNames = [.. targets.Union(references.Where(field => field.AsNumber is null).Select(field => field.Text))];
    }

    public IReadOnlyList<PetabMeasurement> Measurements { get; }

    public IEnumerable<string> ModelNames => model.SettableNames;

    public IReadOnlySet<string> SetByConditions { get; }

    /// <summary>Every name to which the parameter table could give a value with some effect.</summary>
    public IReadOnlyList<string> UsedNames { get; }

    public bool IsDefinedByRule(string name) => model.Find(name) is { Definition: not null };

    public IEnumerable<Experiment> Experiments(Bindings shared)
    {
        var setup = new PetabConditions(model, conditions, shared);
        foreach (
            IGrouping<string, PetabMeasurement> solve in Measurements.GroupBy(measurement => measurement.ExperimentName)
        )
        {
            IBuiltModel built = setup.Build(solve.First());
            yield return new(
                solve.Key,
                built,
                [
                    .. solve
                        .GroupBy(measurement =>
                            (
                                measurement.Observable,
                                measurement.Row[ObservableOverrides].Text,
                                measurement.Row[NoiseOverrides].Text
                            )
                        )
                        .Select(alike => Observe([.. alike], built, setup)),
                ]
            );
        }
    }

    private static Series Observe(PetabMeasurement[] alike, IBuiltModel built, PetabConditions setup)
    {
        PetabObservable observable = alike[0].Observable;
        Dictionary<string, Expr> overrides = observable
            .Overrides(alike[0].Row)
            .ToDictionary(entry => entry.Key, entry => built.Find(entry.Value.Text) ?? setup.Resolve(entry.Value));
        return observable.Observe(
            name => overrides.GetValueOrDefault(name) ?? built.Find(name),
            built.Names,
            [.. alike.Select(measurement => measurement.Point).OrderBy(point => point.Time)]
        );
    }

    private static string Listed(Field id, ICollection<string> known, string table) =>
        known.Contains(id.Required.Text)
            ? id.Text
            : throw id.At.Error($"'{id.Text}' is not in the {table} table.{Suggestions.For(id.Text, known)}");

    private PetabMeasurement ReadMeasurement(PetabRow row)
    {
        PetabObservable observable = observables[Listed(row["observableId"], observables.Keys, "observable")];
        Field time = row["time"];
        Field value = row[PetabMeasurement.ValueColumn];
        if (time.Number < 0)
        {
            throw time.At.Error(
                $"the time {time.Text} is before the start. Give a time from 0 on, or inf for a steady state."
            );
        }

        if (value.FiniteNumber <= 0 && observable.IsLog)
        {
            throw value.At.Error(
                $"the measurement {value.Text} has no logarithm, which the observableTransformation of "
                    + $"'{observable.Id}' needs. Remove the row, or use lin."
            );
        }

        string before = row[Preequilibration].IsEmpty
            ? ""
            : Listed(row[Preequilibration], conditions.Keys, "condition");
        return new(
            row,
            observable,
            before,
            Listed(row[Simulation], conditions.Keys, "condition"),
            time.Number,
            value.Number
        );
    }
}
