using CD8Cluster.Inference;
using CD8Cluster.Models;
using CD8Cluster.Models.Sbml;
using CD8Cluster.Studies.Inputs;

namespace CD8Cluster.Studies.Petab.Version1;

/// <summary>One SBML model with its tables.</summary>
internal sealed record ConditionFiles(
    InputFile Model,
    IReadOnlyList<InputFile> Conditions,
    IReadOnlyList<InputFile> Observables,
    IReadOnlyList<InputFile> Measurements
);

/// <summary>One model of a version 1 problem, with its conditions, observables and measurements.</summary>
internal sealed class ConditionPart : IPetabPart
{
    public const string Preequilibration = "preequilibrationConditionId";
    public const string Simulation = "simulationConditionId";

    private readonly SbmlModel model;
    private readonly OrderedDictionary<string, PetabRow> conditions;
    private readonly Dictionary<string, PetabObservable> observables;

    public ConditionPart(ConditionFiles files)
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
            .ToDictionary(entry => entry.Key, entry => NumberedObservable.Read(entry.Key, entry.Value));
        Measurements =
        [
            .. PetabRow
                .Read(
                    files.Measurements,
                    ["observableId", Simulation, "time", PetabMeasurement.ValueColumn],
                    [Preequilibration, PetabObservable.ObservableOverrides, PetabObservable.NoiseOverrides]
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

    public IReadOnlyList<string> UsedNames { get; }

    public bool IsDefinedByRule(string name) => model.Find(name) is { Definition: not null };

    public IEnumerable<Experiment> Experiments(Bindings shared)
    {
        var setup = new PetabConditions(model, conditions, shared);
        IGrouping<string, PetabMeasurement>[] solves =
        [
            .. Measurements.GroupBy(measurement => measurement.ExperimentName),
        ];
        return solves.Zip(setup.Build(Array.ConvertAll(solves, solve => solve.First())), (solve, own) =>
            own.Serving(solve.Key, own.Model, PetabObservable.Observe(solve, own.Model, setup.Resolve))
        );
    }

    private PetabMeasurement ReadMeasurement(PetabRow row)
    {
        PetabObservable observable = observables[row["observableId"].ListedIn(observables.Keys, "observable")];
        Field time = row["time"];
        if (time.Number < 0)
        {
            throw time.At.Error(
                $"the time {time.Text} is before the start. Give a time from 0 on, or inf for a steady state."
            );
        }

        Field before = row[Preequilibration];
        string after = before.IsEmpty ? "" : $" after {before.ListedIn(conditions.Keys, "condition")}";
        string condition = row[Simulation].ListedIn(conditions.Keys, "condition");
        return new(row, observable, [Preequilibration, Simulation], $"{condition}{after}");
    }
}
