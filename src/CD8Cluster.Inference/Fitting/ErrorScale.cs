using CD8Cluster.Simulation;

namespace CD8Cluster.Inference.Fitting;

/// <summary>How much solver error each observed value can bear.</summary>
internal sealed class ErrorScale
{
    // The error allowed relative to the value, and as a share of the noise or the tolerance, whichever blurs the data
    // more.
    private const double RelativeError = 1e-3;
    private const double ShareOfBlur = 0.01;

    // A value this far from the data is rejected however large its error.
    private const double FarLogs = 10;
    private const double FarFactor = 100;
    private const double FarWidths = 10;

    private readonly double tolerance;
    private readonly double blur;
    private readonly Dictionary<string, double> sizes;
    private readonly Dictionary<DataGroup, double> widths;

    /// <summary>
    /// <paramref name="tolerance"/> is the distance accepted, or 0. <paramref name="trial"/> holds accurate solves.
    /// </summary>
    public ErrorScale(DataGroup[] groups, double tolerance, PredictionEvaluator trial, int count)
    {
        this.tolerance = tolerance;
        blur = tolerance / Math.Sqrt(groups.Sum(group => group.Data.Length));
        sizes = groups.GroupBy(group => group.Series.Name).ToDictionary(same => same.Key, same => same.Max(Size));

        // The typical noise counts, not each draw's own: a wide prior has many draws with far less noise than any that
        // could fit.
        int[] solved = [.. Enumerable.Range(0, count).Where(draw => trial.Status(draw) == SolveStatus.Solved)];
        widths = groups.ToDictionary(group => group, MedianWidth);

        double MedianWidth(DataGroup group) =>
            solved
                .Select(draw => Width(group, trial.Prediction(draw, group)))
                .Order()
                .ElementAtOrDefault(solved.Length / 2);
    }

    public bool IsFarFromData(DataGroup group, ModelValue value)
    {
        double gap = Math.Abs(value.Centre - (group.Noise.CentreIsProbability ? 0 : group.Mean));
        double far = group.Series.LogScale ? FarLogs : FarFactor * sizes[group.Series.Name];
        return gap > Math.Max(far, FarWidths * Math.Max(Width(group, value), tolerance));
    }

    /// <summary>The error of a centre, as a multiple of what is allowed.</summary>
    public double Error(DataGroup group, double found, ModelValue truth)
    {
        if (
            found == truth.Centre
            || (IsUndetectable(group, truth) && IsUndetectable(group, truth with { Centre = found }))
            || (IsFarFromData(group, truth) && IsFarFromData(group, truth with { Centre = found }))
        )
        {
            return 0;
        }

        double size = sizes[group.Series.Name];
        double width = widths[group];
        double magnitude = group.Series.LogScale ? 1 : Math.Max(Math.Abs(truth.Centre), size > 0 ? size : width);
        double allowed = RelativeError * magnitude;
        allowed = width > 0 ? Math.Min(allowed, ShareOfBlur * width) : allowed;
        return Math.Abs(found - truth.Centre) / allowed;
    }

    // So far below the assay's range, any value reads the same.
    private bool IsUndetectable(DataGroup group, ModelValue value) =>
        !group.Noise.IsCount && value.Centre < group.Range.Low - (FarWidths * widths[group]);

    private static double Size(DataGroup group) =>
        group.Noise.CentreIsProbability ? 1 : Math.Max(-group.Data[0], group.Data[^1]);

    private double Width(DataGroup group, ModelValue value) =>
        Math.Max(blur, group.Noise.Width(value.Centre, value.Spread));
}
