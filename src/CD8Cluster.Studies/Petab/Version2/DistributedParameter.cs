using CD8Cluster.Inference.Priors;
using CD8Cluster.Models;
using CD8Cluster.Studies.Inputs;

namespace CD8Cluster.Studies.Petab.Version2;

/// <summary>A parameter of version 2, which has no scale. Its prior is uniform unless one is named.</summary>
internal sealed class DistributedParameter(string id, PetabRow row) : PetabParameter(id, row)
{
    private const string Distribution = "priorDistribution";
    private const string Arguments = "priorParameters";

    private static readonly OrderedDictionary<string, (int Count, Func<double[], PriorSpec> Create)> Priors = new()
    {
        ["uniform"] = Same(PriorFamilies.Uniform),
        ["log-uniform"] = Same(PriorFamilies.LogUniform),
        ["normal"] = Same(PriorFamilies.Normal),
        ["log-normal"] = Same(PriorFamilies.LogNormal),
        ["laplace"] = Same(PriorFamilies.Laplace),
        ["log-laplace"] = Same(PriorFamilies.LogLaplace),
        ["cauchy"] = Same(Family("cauchy")),
        ["gamma"] = Same(Family("gamma")),
        ["rayleigh"] = Same(Family("rayleigh")),
        ["chisquare"] = (1, freedom => new(Family("gamma"), [freedom[0] / 2, 2])),
        ["exponential"] = (1, scale => new(Family("exponential"), [1 / scale[0]])),
    };

    public override bool IsEstimated { get; } =
        row["estimate"].Required.Text.ToLowerInvariant() switch
        {
            "true" => true,
            "false" => false,
            _ => throw row["estimate"]
                .At.Error(
                    $"estimate is '{row["estimate"].Text}'. Write true to estimate the parameter, or false to fix it."
                ),
        };

    public static IEnumerable<PetabParameter> Read(IEnumerable<InputFile> files) =>
        PetabRow
            .ById(
                PetabRow.Read(
                    files,
                    ["parameterId", "estimate"],
                    ["lowerBound", "upperBound", "nominalValue", Distribution, Arguments]
                ),
                "parameterId"
            )
            .Select(entry => new DistributedParameter(entry.Key, entry.Value));

    protected override PriorSpec Uncut(double low, double high)
    {
        Field given = Row[Arguments];
        if (Row[Distribution].IsEmpty)
        {
            RequireNoOtherPrior();
            return new(PriorFamilies.Uniform, [low, high]);
        }

        string name = Row[Distribution].OneOf([.. Priors.Keys]);
        (int count, Func<double[], PriorSpec> create) = Priors[name];
        return given.Split().Length == count
            ? create([.. given.Split().Select(argument => argument.FiniteNumber)])
            : throw given.At.Error(
                $"a {name} prior needs {count} number(s) in {Arguments}, but has '{given.Text}'. "
                    + "Give them with semicolons between."
            );
    }

    private static PriorFamily Family(string name) => PriorFamilies.All.Single(family => family.Name == name);

    private static (int, Func<double[], PriorSpec>) Same(PriorFamily family) =>
        (family.ArgumentNames.Count, arguments => new(family, arguments));

    // These would be taken for a prior by anyone who knows version 1.
    private void RequireNoOtherPrior()
    {
        Field[] hints = [Row[Arguments], Row["objectivePriorType"], Row["parameterScale"]];
        if (Array.FindIndex(hints, hint => !hint.IsEmpty && hint.Text != "lin") is >= 0 and var index)
        {
            throw hints[index]
                .At.Error(
                    $"{hints[index].Heading} is '{hints[index].Text}', but version 2 takes a prior only from "
                        + $"{Distribution}, which is empty. Name one there, such as uniform or log-uniform."
                );
        }
    }
}
