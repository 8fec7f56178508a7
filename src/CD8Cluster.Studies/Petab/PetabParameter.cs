using CD8Cluster.Inference.Priors;
using CD8Cluster.Models;
using CD8Cluster.Studies.Inputs;

namespace CD8Cluster.Studies.Petab;

/// <summary>
/// A row of the parameter table. Values, bounds and draws are all on the linear scale; the scale only shapes the prior.
/// </summary>
internal sealed class PetabParameter(string id, PetabRow row)
{
    private const string PriorType = "objectivePriorType";
    private const string PriorParameters = "objectivePriorParameters";

    private readonly string scale = row["parameterScale"].Required.OneOf("lin", "log", "log10");

    public string Id => id;

    public SourceLocation At => row.At;

    public bool IsEstimated { get; } =
        row["estimate"].Number switch
        {
            0 => false,
            1 => true,
            _ => throw row["estimate"]
                .At.Error($"estimate is '{row["estimate"].Text}'. Write 1 to estimate the parameter, or 0 to fix it."),
        };

    public double Nominal => row["nominalValue"].Number;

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
            .Select(entry => new PetabParameter(entry.Key, entry.Value));

    /// <summary>
    /// The objective prior, cut at the bounds. An initialization prior only seeds optimisers, so it plays no part.
    /// </summary>
    public PriorSpec Prior()
    {
        if (row[PriorType].IsEmpty && row["priorType"] is { IsEmpty: false } draft)
        {
            throw draft.At.Error(
                "priorType is from a draft of PEtab, and does not say what the prior is for. "
                    + $"Rename the columns to {PriorType} and {PriorParameters}, or remove them."
            );
        }

        string type = row[PriorType]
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
        double low = row["lowerBound"].Number;
        double high = row["upperBound"].Number;
        PriorSpec prior = Family(type, low, high);
        (double least, double max) = prior.Support;
        prior = prior with
        {
            Low = low > least ? low : double.NegativeInfinity,
            High = high < max ? high : double.PositiveInfinity,
        };
        if (prior.Problem is { } problem)
        {
            throw At.Error($"the prior of '{id}' comes to {prior}, which is not valid. {problem}");
        }

        return prior;
    }

    private PriorSpec Family(string type, double low, double high)
    {
        bool onLogScale = scale != "lin" && type.StartsWith("parameterScale", StringComparison.Ordinal);
        bool isUniform = type is "uniform" or "parameterScaleUniform";
        Field given = row[PriorParameters];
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
