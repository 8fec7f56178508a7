using CD8Cluster.Inference;
using CD8Cluster.Inference.Noise;
using CD8Cluster.Models;
using CD8Cluster.Models.Expressions;

namespace CD8Cluster.Studies.Petab;

/// <summary>Names in a formula that each measurement fills in. <paramref name="Origin"/> says where they are.</summary>
internal sealed record Placeholders(string Column, IReadOnlyList<string> Names, string Origin);

/// <summary>A row of the observable table.</summary>
internal sealed class PetabObservable(string id, PetabFormula value, PetabFormula noise)
{
    public const string ObservableOverrides = "observableParameters";
    public const string NoiseOverrides = "noiseParameters";

    public string Id => id;

    /// <summary>The scale on which the noise acts: lin, log or log10.</summary>
    public required string Transformation { get; init; }

    public required bool IsLaplace { get; init; }

    public required IReadOnlyList<Placeholders> Placeholders { get; init; }

    public bool IsLog => Transformation != "lin";

    /// <summary>Every name that its formulas use.</summary>
    public IEnumerable<string> Names => value.Names.Union(noise.Names);

    /// <summary>The series that one solve is compared with. <paramref name="resolve"/> reads an override.</summary>
    public static Series[] Observe(
        IEnumerable<PetabMeasurement> measurements,
        IBuiltModel model,
        Func<Field, Expr> resolve
    ) =>
        [
            .. measurements
                .GroupBy(each => (each.Observable, each.Row[ObservableOverrides].Text, each.Row[NoiseOverrides].Text))
                .Select(alike => alike.Key.Observable.ToSeries([.. alike], model, resolve)),
        ];

    /// <summary>Pairs each placeholder with what a measurement puts in its place.</summary>
    public IEnumerable<KeyValuePair<string, Field>> Overrides(PetabRow measurement) =>
        Placeholders.SelectMany(placeholders => Overrides(placeholders, measurement[placeholders.Column]));

    public double Measured(Field measurement) =>
        measurement.FiniteNumber <= 0 && IsLog
            ? throw measurement.At.Error(
                $"the measurement {measurement.Text} has no logarithm, which the noise of '{Id}' needs. "
                    + "Remove the row, or put the noise on the linear scale."
            )
            : measurement.Number;

    private Series ToSeries(PetabMeasurement[] alike, IBuiltModel model, Func<Field, Expr> resolve)
    {
        Dictionary<string, Expr> overrides = Overrides(alike[0].Row)
            .ToDictionary(entry => entry.Key, entry => model.Find(entry.Value.Text) ?? resolve(entry.Value));
        Expr predicted = value.Evaluate(Find, model.Names);
        Expr spread = noise.Evaluate(name => Find(name) ?? (name == Id ? predicted : null), model.Names);
        INoise kind = (IsLaplace, IsLog) switch
        {
            (true, true) => NoiseModels.LogLaplace,
            (true, false) => NoiseModels.Laplace,
            (false, true) => NoiseModels.LogNormal,
            (false, false) => NoiseModels.Normal,
        };
        Observation[] points = [.. alike.Select(measurement => measurement.Point).OrderBy(point => point.Time)];
        return new(Id, predicted, kind, Transformation == "log10" ? Math.Log(10) * spread : spread, points);

        Expr? Find(string name) => overrides.GetValueOrDefault(name) ?? model.Find(name);
    }

    private IEnumerable<KeyValuePair<string, Field>> Overrides(Placeholders placeholders, Field given)
    {
        Field[] values = given.Split();
        return values.Length == placeholders.Names.Count
            ? placeholders.Names.Zip(values, KeyValuePair.Create)
            : throw given.At.Error(
                $"{given.Heading} holds {values.Length} value(s), but the formulas of '{Id}' have "
                    + $"{placeholders.Names.Count} placeholder(s) {placeholders.Origin}. "
                    + "Give one value for each, separated by semicolons."
            );
    }
}
