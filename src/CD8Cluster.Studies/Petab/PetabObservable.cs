using CD8Cluster.Inference;
using CD8Cluster.Inference.Noise;
using CD8Cluster.Models.Expressions;

namespace CD8Cluster.Studies.Petab;

/// <summary>A row of the observable table.</summary>
internal sealed class PetabObservable
{
    private readonly PetabFormula value;
    private readonly PetabFormula noise;
    private readonly string transformation;
    private readonly bool isLaplace;

    public PetabObservable(string id, PetabRow row)
    {
        Id = id;
        value = new(row["observableFormula"]);
        noise = new(row["noiseFormula"]);
        transformation = row["observableTransformation"].OneOf("lin", "log", "log10");
        isLaplace = row["noiseDistribution"].OneOf("normal", "laplace") == "laplace";
    }

    public string Id { get; }

    public bool IsLog => transformation != "lin";

    /// <summary>Every name that its formulas use.</summary>
    public IEnumerable<string> Names => value.Names.Union(noise.Names);

    /// <summary>Pairs each placeholder with what a measurement puts in its place.</summary>
    public IEnumerable<KeyValuePair<string, Field>> Overrides(PetabRow measurement) =>
        Overrides("observableParameter", measurement).Concat(Overrides("noiseParameter", measurement));

    public Series Observe(Func<string, Expr?> find, IEnumerable<string> names, IReadOnlyList<Observation> points)
    {
        Expr predicted = value.Evaluate(find, names);
        Expr spread = noise.Evaluate(name => find(name) ?? (name == Id ? predicted : null), names);
        INoise kind = (isLaplace, IsLog) switch
        {
            (true, true) => NoiseModels.LogLaplace,
            (true, false) => NoiseModels.Laplace,
            (false, true) => NoiseModels.LogNormal,
            (false, false) => NoiseModels.Normal,
        };
        return new(Id, predicted, kind, transformation == "log10" ? Math.Log(10) * spread : spread, points);
    }

    private IEnumerable<KeyValuePair<string, Field>> Overrides(string kind, PetabRow measurement)
    {
        HashSet<string> used = [.. Names];
        string[] placeholders =
        [
            .. Enumerable.Range(1, used.Count).Select(number => $"{kind}{number}_{Id}").TakeWhile(used.Contains),
        ];
        Field given = measurement[$"{kind}s"];
        Field[] values = given.Split();
        return values.Length == placeholders.Length
            ? placeholders.Zip(values, KeyValuePair.Create)
            : throw given.At.Error(
                $"{given.Heading} holds {values.Length} value(s), but the formulas of '{Id}' have "
                    + $"{placeholders.Length} placeholder(s) numbered from {kind}1_{Id}. "
                    + "Give one value for each, separated by semicolons."
            );
    }
}
