using CD8Cluster.Inference;
using CD8Cluster.Models;
using CD8Cluster.Models.Expressions;
using CD8Cluster.Studies.Inputs;

namespace CD8Cluster.Studies.Petab.Version2;

/// <summary>The files of a version 2 problem, besides its parameters.</summary>
internal sealed record ExperimentFiles(
    IReadOnlyDictionary<string, InputFile> Models,
    IReadOnlyList<InputFile> Mappings,
    IReadOnlyList<InputFile> Conditions,
    IReadOnlyList<InputFile> Experiments,
    IReadOnlyList<InputFile> Observables,
    IReadOnlyList<InputFile> Measurements
);

/// <summary>The models of a version 2 problem, and the tables that they share.</summary>
internal sealed class ExperimentPart : IPetabPart
{
    private const string ExperimentId = "experimentId";
    private const string ModelId = "modelId";

    private readonly Dictionary<string, MappedModel> models;
    private readonly ExperimentTable experiments;
    private readonly Dictionary<string, PetabObservable> observables;

    public ExperimentPart(ExperimentFiles files)
    {
        models = ReadModels(files);
        experiments = new(files.Conditions, files.Experiments);
        observables = PetabRow
            .ById(
                PetabRow.Read(
                    files.Observables,
                    ["observableId", "observableFormula", "noiseFormula"],
                    [
                        "noiseDistribution",
                        DeclaredObservable.ObservablePlaceholders,
                        DeclaredObservable.NoisePlaceholders,
                    ]
                ),
                "observableId"
            )
            .ToDictionary(entry => entry.Key, entry => DeclaredObservable.Read(entry.Key, entry.Value));
        Measurements =
        [
            .. PetabRow
                .Read(
                    files.Measurements,
                    ["observableId", ExperimentId, "time", PetabMeasurement.ValueColumn],
                    [ModelId, PetabObservable.ObservableOverrides, PetabObservable.NoiseOverrides]
                )
                .Select(ReadMeasurement),
        ];
        if (Measurements.Count == 0)
        {
            throw files.Measurements[0].Location.Error("this table holds no measurements. Add at least one.");
        }

        SetByConditions = experiments.Changes.Select(change => change.Target.Text).ToHashSet();
        IEnumerable<string> overrides = Measurements
            .SelectMany(measurement => measurement.Observable.Overrides(measurement.Row))
            .Where(entry => entry.Value.AsNumber is null)
            .Select(entry => entry.Value.Text);
        UsedNames =
        [
            .. ModelNames
                .Union(observables.Values.SelectMany(OwnNames))
                .Union(experiments.Changes.SelectMany(change => change.Value.Names))
                .Union(overrides),
        ];
    }

    public IReadOnlyList<PetabMeasurement> Measurements { get; }

    public IEnumerable<string> ModelNames => models.Values.SelectMany(model => model.SettableNames);

    public IReadOnlySet<string> SetByConditions { get; }

    public IReadOnlyList<string> UsedNames { get; }

    public bool IsDefinedByRule(string name) =>
        models.Values.Any(model => model.Find(name) is { Definition: not null });

    public IEnumerable<Experiment> Experiments(Bindings shared)
    {
        IGrouping<string, PetabMeasurement>[] solves = [.. Measurements.GroupBy(each => each.ExperimentName)];
        ConditionModel<ConditionedModel>[] built = SharedConditions.Build(
            Array.ConvertAll(solves, solve => Settings(solve.First())),
            shared,
            (place, values, ranged) => Build(solves[place].First(), values, ranged)
        );
        return solves.Zip(built, (solve, own) =>
            own.Serving(solve.Key, own.Model, PetabObservable.Observe(solve, own.Model, Number))
        );

        Expr Number(Field field) =>
            field.AsNumber
            ?? throw field.At.Error(
                $"'{field.Text}' is not a number, nor in the parameter table or the "
                    + $"model.{Suggestions.For(field.Text, shared.Values.Keys.Concat(ModelNames))}"
            );
    }

    private static IEnumerable<string> OwnNames(PetabObservable observable) =>
        observable.Names.Except(observable.Placeholders.SelectMany(placeholders => placeholders.Names));

    private static Dictionary<string, MappedModel> ReadModels(ExperimentFiles files)
    {
        // A row that names nothing in a model only annotates.
        PetabRow[] mapping =
        [
            .. PetabRow
                .ById(PetabRow.Read(files.Mappings, [MappedModel.Alias, MappedModel.Entity], []), MappedModel.Alias)
                .Values.Where(row => !row[MappedModel.Entity].IsEmpty),
        ];
        Dictionary<string, MappedModel> models = files.Models.ToDictionary(
            file => file.Key,
            file => new MappedModel(file.Value, mapping)
        );
        HashSet<string> found = [.. models.Values.SelectMany(model => model.Aliases)];
        return Array.Find(mapping, row => !found.Contains(row[MappedModel.Alias].Text))?[MappedModel.Entity] is { } lost
            ? throw lost.At.Error(
                $"'{lost.Text}' is in no model. Give an id, or reaction.parameter for a local parameter."
            )
            : models;
    }

    // What tells one experiment's model from another's. Only a number can become a parameter of a shared model.
    private Dictionary<string, Expr> Settings(PetabMeasurement first)
    {
        IReadOnlyList<Period> periods = experiments.PeriodsOf(first.Row[ExperimentId]);
        string form =
            $"{first.Row[ModelId].Text} {first.IsAtSteadyState} "
            + $"{string.Join(' ', periods.Select(period => period.Time))}";
        IEnumerable<(string, Expr)> values =
            from period in periods.Index()
            from change in period.Item.Changes
            select (
                $"{period.Index} {change.Target.Text}",
                change.Value.Names.Count == 0 ? change.Evaluate(_ => null, []) : Expr.Parameter(change.Text)
            );
        return values.Append(("form", Expr.Parameter(form))).ToDictionary();
    }

    private ConditionedModel Build(PetabMeasurement first, Dictionary<string, Expr> values, Bindings shared)
    {
        MappedModel model = ModelOf(first.Row);
        Period[] periods =
        [
            .. experiments
                .PeriodsOf(first.Row[ExperimentId])
                .Select(
                    (period, place) =>
                        period with
                        {
                            Changes = [.. period.Changes.Select(change => Shared(change, place))],
                        }
                ),
        ];
        RequireSettable(periods.SelectMany(period => period.Changes), model);
        ConditionedModel running = Timeline.Build(new(model, periods, shared), periods);
        return first.IsAtSteadyState ? running.AtSteadyState() : running;

        Change Shared(Change change, int period) =>
            change.Value.Names.Count == 0 ? change with { StandIn = values[$"{period} {change.Target.Text}"] } : change;
    }

    private void RequireSettable(IEnumerable<Change> changes, MappedModel model)
    {
        IEnumerable<string> observed = observables.Values.SelectMany(OwnNames);
        HashSet<string> settable =
        [
            .. model.SettableNames,
            .. observed.Where(name => model.Find(name) is null && name != "time"),
        ];
        foreach (Field target in changes.Select(change => change.Target).Where(each => !settable.Contains(each.Text)))
        {
            throw target.At.Error(
                model.Find(target.Text) is { Definition: not null }
                    ? $"a condition cannot set '{target.Text}', which a formula of the model defines. Remove the row."
                    : $"'{target.Text}' names nothing in the model or the "
                        + $"observables.{Suggestions.For(target.Text, settable)}"
            );
        }
    }

    private MappedModel ModelOf(PetabRow row) =>
        row[ModelId].IsEmpty && models.Count == 1
            ? models.Values.Single()
            : models[row[ModelId].ListedIn(models.Keys, "model_files")];

    private PetabMeasurement ReadMeasurement(PetabRow row)
    {
        PetabObservable observable = observables[row["observableId"].ListedIn(observables.Keys, "observable")];
        double start = Period.StartOf(experiments.PeriodsOf(row[ExperimentId]));
        Field time = row["time"];
        if (time.Number < start)
        {
            throw time.At.Error(
                $"the time {time.Text} is before the start. Give a time from {start} on, or inf for a steady state."
            );
        }

        ModelOf(row);
        string experiment = row[ExperimentId].IsEmpty ? "no experiment" : row[ExperimentId].Text;
        string setting = models.Count == 1 ? experiment : $"{row[ModelId].Text}: {experiment}";
        return new(row, observable, [ModelId, ExperimentId], setting) { Start = start };
    }
}
