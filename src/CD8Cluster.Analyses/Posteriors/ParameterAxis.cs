using CD8Cluster.Inference.Priors;
using CD8Cluster.Models;

namespace CD8Cluster.Analyses.Posteriors;

/// <summary>
/// The axis on which a parameter's prior is simplest: the time for a rate whose prior is on the time, and logs for a
/// log prior.
/// </summary>
internal sealed class ParameterAxis(NamedPrior parameter)
{
    private const int Bins = 24;
    private const int MaxLevels = 40;

    // A posterior narrower than this share of its prior is shown close up.
    private const double NarrowShare = 0.15;

    /// <summary>The prior of what the axis shows.</summary>
    public Prior Prior { get; } = new(parameter.Prior with { Numerator = null });

    public string Label =>
        parameter.Prior.Numerator is { } numerator
            ? $"{NumberText.Number(numerator)} / {parameter.Name}"
            : parameter.Name;

    public bool IsLog => parameter.Prior.Family.IsLogScale;

    public bool IsWhole => Prior.Spec.IsInteger;

    public double Show(double value)
    {
        if (parameter.Prior.Numerator is not { } numerator)
        {
            return value;
        }

        return IsWhole ? Math.Round(numerator / value) : numerator / value;
    }

    /// <summary>
    /// The edges of a histogram's bins, given sorted values as shown. Whole numbers lie between edges, the same count
    /// in each bin.
    /// </summary>
    public double[] Edges(double[] sorted)
    {
        double low = Stretch(sorted[(int)(0.002 * sorted.Length)]);
        double high = Stretch(sorted[(int)(0.998 * sorted.Length)]);
        double least = Stretch(Prior.Spec.Support.Low);
        double max = Stretch(Prior.Spec.Support.High);
        bool bounded = double.IsFinite(max - least);
        (double from, double to) = bounded
            ? (least, max)
            : (Math.Min(low, Stretch(Prior.Quantile(0.02))), Math.Max(high, Stretch(Prior.Quantile(0.98))));
        if (!(high - low >= NarrowShare * (to - from)) && !(IsWhole && to - from < MaxLevels))
        {
            double margin = Math.Max(0.3 * (high - low), 1e-6 * Math.Abs(high) + double.Epsilon);
            from = Math.Max(least, low - margin);
            to = Math.Min(max, high + margin);
        }

        if (!IsWhole)
        {
            return
            [
                .. Enumerable
                    .Range(0, Bins + 1)
                    .Select(edge => from + ((to - from) * edge / Bins))
                    .Select(edge => IsLog ? Math.Exp(edge) : edge),
            ];
        }

        double levels = Math.Ceiling(to) - Math.Floor(from) + 1;
        double width = levels <= MaxLevels ? 1 : Math.Ceiling(levels / Bins);
        return
        [
            .. Enumerable
                .Range(0, (int)Math.Ceiling(levels / width) + 1)
                .Select(edge => Math.Floor(from) - 0.5 + (edge * width)),
        ];
    }

    private double Stretch(double value) => IsLog ? Math.Log(value) : value;
}
