using CD8Cluster.Inference.Priors;
using CD8Cluster.Models;
using CD8Cluster.Studies.Inputs;

namespace CD8Cluster.Studies.Petab.Version1;

/// <summary>A parameter of version 1, whose scale only shapes its prior.</summary>
internal sealed class ScaledParameter(string id, PetabRow row) : PetabParameter(id, row)
{
    private const string PriorType = "objectivePriorType";
    private const string PriorParameters = "objectivePriorParameters";

    private readonly string scale = row["parameterScale"].Required.OneOf("lin", "log", "log10");

    public override bool IsEstimated { get; } =
        row["estimate"].Number switch
        {
            0 => false,
            1 => true,
            _ => throw row["estimate"]
                .At.Error($"estimate is '{row["estimate"].Text}'. Write 1 to estimate the parameter, or 0 to fix it."),
        };

    public static IEnumerable<PetabParameter> Read(IEnumerable<InputFile> files) =>
        PetabRow
            .ById(
                PetabRow.Read(
                    files,
                    ["parameterId", "parameterScale", "estimate"],
                    ["lowerBound", "upperBound", "nominalValue", PriorType, PriorParameters]
                ),
                "parameterId"
            )
            .Select(entry => new ScaledParameter(entry.Key, entry.Value));

    /// <summary>The objective prior. An initialization prior only seeds optimisers, so it plays no part.</summary>
    protected override PriorSpec Uncut(double low, double high)
    {
        if (Row[PriorType].IsEmpty && Row["priorType"] is { IsEmpty: false } draft)
        {
            throw draft.At.Error(
                "priorType is from a draft of PEtab, and does not say what the prior is for. "
                    + $"Rename the columns to {PriorType} and {PriorParameters}, or remove them."
            );
        }

        string type = Row[PriorType]
            .OneOf(
                "parameterScaleUniform",
                "parameterScaleNormal",
                "parameterScaleLaplace",
                "uniform",
                "normal",
                "laplace",
                "logNormal",
                "logLaplace"
            );
        return Family(type, low, high);
    }

    private PriorSpec Family(string type, double low, double high)
    {
        bool onLogScale = scale != "lin" && type.StartsWith("parameterScale", StringComparison.Ordinal);
        bool isUniform = type is "uniform" or "parameterScaleUniform";
        Field given = Row[PriorParameters];
        if (given.IsEmpty && isUniform)
        {
            return new(onLogScale ? PriorFamilies.LogUniform : PriorFamilies.Uniform, [low, high]);
        }

        (double first, double second) = given.Split() is [var one, var two]
            ? (one.FiniteNumber, two.FiniteNumber)
            : throw given.At.Error(
                $"a {type} prior needs two numbers in {PriorParameters}, but has '{given.Text}'. Write them like 0;1."
            );
        if (isUniform)
        {
            return onLogScale
                ? new(PriorFamilies.LogUniform, [Linear(first), Linear(second)])
                : new(PriorFamilies.Uniform, [first, second]);
        }

        double toNaturalLog = onLogScale && scale == "log10" ? Math.Log(10) : 1;
        bool isOfLog = onLogScale || type is "logNormal" or "logLaplace";
        bool isNormal = type.EndsWith("normal", StringComparison.OrdinalIgnoreCase);
        PriorFamily family = (isNormal, isOfLog) switch
        {
            (true, true) => PriorFamilies.LogNormal,
            (true, false) => PriorFamilies.Normal,
            (false, true) => PriorFamilies.LogLaplace,
            (false, false) => PriorFamilies.Laplace,
        };
        return new(family, [toNaturalLog * first, toNaturalLog * second]);
    }

    private double Linear(double scaled) => scale == "log10" ? Math.Pow(10, scaled) : Math.Exp(scaled);
}
