using CD8Cluster.Inference;
using CD8Cluster.Inference.Donors;
using CD8Cluster.Models;
using CD8Cluster.Models.Expressions;
using CD8Cluster.Models.Language;
using CD8Cluster.Studies.Data;
using CD8Cluster.Studies.Data.Donors;
using CD8Cluster.Studies.Donors;

namespace CD8Cluster.Studies;

/// <summary>Builds one model under each condition, and links it to what was measured then.</summary>
internal sealed class ExperimentLinker(
    string modelName,
    IModelSource source,
    Bindings shared,
    IReadOnlyList<ObservedOutput> observed
)
{
    public required DonorRoll Roll { get; init; }

    public required DonorPopulation Donors { get; init; }

    public required DoseSettings? Doses { get; init; }

    /// <summary>Whether each donor is a realisation of its own.</summary>
    public required bool IsRandom { get; init; }

    /// <summary><paramref name="settings"/> holds the values that each of the conditions sets.</summary>
    public Experiment[] Link(IGrouping<string, Measurement>[] conditions, IReadOnlyDictionary<string, Expr>[] settings)
    {
        IEnumerable<Dose[]> schedules = conditions.SelectMany(same => same.GroupBy(m => m.Point.Donor)).Select(DosesOf);
        DoseSlots? slots = Doses is null ? null : new(Doses, schedules);
        ConditionModel<Built>[] models = SharedConditions.Build(settings, shared, (_, values, ranged) =>
            Build(ranged.With(values), slots)
        );
        return [.. conditions.Zip(models, LinkOne)];

        Experiment LinkOne(IGrouping<string, Measurement> measurements, ConditionModel<Built> own) =>
            new(measurements.Key, own.Model.Model, SeriesOf(own.Model, measurements))
            {
                ConstantNames = [.. Donors.CovariateNames, .. own.ConstantNames, .. slots?.ConstantNames ?? []],
                Subjects = SubjectsOf(measurements, own.Constants, slots),
            };
    }

    private static Dose[] DosesOf(IEnumerable<Measurement> own) =>
        [.. own.Select(measurement => measurement.Background.Doses).Distinct().SelectMany(doses => doses)];

    private Built Build(Bindings bindings, DoseSlots? slots)
    {
        var plain = new Built(source.Build(bindings), bindings);
        return slots is null
            ? plain
            : plain with
            {
                Model = slots.AddTo(plain.Model, (text, at) => Evaluate(plain, text, at)),
            };
    }

    private Subject[] SubjectsOf(IEnumerable<Measurement> measurements, double[] ofCondition, DoseSlots? slots)
    {
        if (Roll.Names.Count == 0)
        {
            IEnumerable<string?> realisations = IsRandom
                ? measurements.Select(measurement => measurement.Point.Donor).Distinct().Order(StringComparer.Ordinal)
                : (string?[])[null];
            return [.. realisations.Select(donor => new Subject(null, ofCondition) { Name = donor })];
        }

        return
        [
            .. from own in measurements.GroupBy(measurement => Roll.PlaceOf(measurement.Point.Donor))
            orderby own.Key
            select new Subject(
                own.Key,
                [.. Donors.Members[own.Key].Covariates, .. ofCondition, .. slots?.Constants(DosesOf(own)) ?? []]
            )
            {
                Name = Roll.Names[own.Key],
            },
        ];
    }

    private Series[] SeriesOf(Built built, IEnumerable<Measurement> measurements)
    {
        ILookup<string, Observation> points = measurements.ToLookup(
            measurement => measurement.Output,
            measurement => measurement.Point
        );
        return
        [
            .. from output in observed
            where points.Contains(output.Name)
            let values = output.Formulas.Select(formula =>
                Evaluate(built, formula.Text, output.Section.Locate(formula.Key))
            )
            select output.ToSeries([.. values], [.. points[output.Name]]),
        ];
    }

    private Expr Evaluate(Built built, string text, SourceLocation at)
    {
        return Formula.Parse(text, at, Find, []);

        Expr Find(string name) =>
            built.Model.Find(name)
            ?? built.Bindings.Values.GetValueOrDefault(name)
            ?? Builtins.Constant(name)
            ?? throw at.Error($"'{name}' is not in the model '{modelName}'{Hint(name)}");

        string Hint(string name) =>
            Suggestions.Nearest(name, built.Model.Names.Concat(built.Bindings.Values.Keys)) is { } near
                ? $". Did you mean '{near}'?"
                : ". Define it there or, if it is a parameter of the noise, give it a prior under [priors].";
    }

    private sealed record Built(IBuiltModel Model, Bindings Bindings);
}
