using CD8Cluster.Inference.Priors;
using CD8Cluster.Models;

namespace CD8Cluster.Analyses.Posteriors;

/// <summary>
/// The axis on which a parameter's prior is simplest: the time for a rate whose prior is on the time, and logs for a
/// log prior or one that spans many powers of ten.
/// </summary>
internal sealed class ParameterAxis(NamedPrior parameter)
{
    private const int Bins = 24;
    private const int MaxLevels = 40;

    // A posterior narrower than this share of its prior is shown close up.
    private const double NarrowShare = 0.15;

    // The shares of a sample that an axis leaves out at each end, ordinarily and for a heavy tail.
    private const double OutlyingShare = 0.002;
    private const double TailShare = 0.02;

    // Tails are heavy where they make a sample this many times wider. For a normal the factor is 1.4.
    private const double HeavyFactor = 3;

    // A positive prior is shown in logs where its tails differ by this factor.
    private const double VagueFactor = 1e6;

    /// <summary>The prior of what the axis shows.</summary>
    public Prior Prior { get; } = new(parameter.Prior with { Numerator = null });

    public string Label =>
        parameter.Prior.Numerator is { } numerator
            ? $"{NumberText.Number(numerator)} / {parameter.Name}"
            : parameter.Name;

    public bool IsLog { get; } = parameter.Prior.Family.IsLogScale || IsVague(parameter.Prior);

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
        (double first, double last) = Bulk(sorted) ?? Between(sorted, OutlyingShare);
        double low = Stretch(first);
        double high = Stretch(last);
        double least = Stretch(Prior.Spec.Support.Low);
        double max = Stretch(Prior.Spec.Support.High);
        bool bounded = double.IsFinite(max - least);
        (double from, double to) = bounded
            ? (least, max)
            : (
                Math.Min(low, Stretch(Prior.Quantile(TailShare))),
                Math.Max(high, Stretch(Prior.Quantile(1 - TailShare)))
            );
        if (!(high - low >= NarrowShare * (to - from)) && !(IsWhole && to - from < MaxLevels))
        {
            double margin = Math.Max(0.3 * (high - low), 1e-6 * Math.Abs(high) + double.Epsilon);
            from = Math.Max(Stretch(Prior.Least), low - margin);
            to = Math.Min(Stretch(Prior.Greatest), high + margin);
        }

        if (!IsWhole)
        {
            double[] edges =
            [
                .. Enumerable
                    .Range(0, Bins + 1)
                    .Select(edge => from + ((to - from) * edge / Bins))
                    .Select(edge => IsLog ? Math.Exp(edge) : edge),
            ];

            // Rounding in the logs must not leave out the values that lie on an end.
            edges[0] = Math.Min(edges[0], Math.BitDecrement(first));
            edges[^1] = Math.Max(edges[^1], last);
            return edges;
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

    /// <summary>
    /// The range of sorted values without their tails, if those are so heavy that the rest could not be seen beside
    /// them; otherwise null.
    /// </summary>
    public (double Low, double High)? Bulk(double[] sorted)
    {
        (double low, double high) = Between(sorted, TailShare);
        (double first, double last) = Between(sorted, OutlyingShare);
        bool isOpen = double.IsInfinity(Prior.Spec.Support.High - Prior.Spec.Support.Low);
        bool isHeavy = high > low && last - first > HeavyFactor * (high - low);
        return isOpen && isHeavy && !IsLog ? (low, high) : null;
    }

    private static (double Low, double High) Between(double[] sorted, double share) =>
        (sorted[(int)(share * sorted.Length)], sorted[(int)((1 - share) * sorted.Length)]);

    private static bool IsVague(PriorSpec spec)
    {
        var prior = new Prior(spec with { Numerator = null });
        return spec.Support is (>= 0, double.PositiveInfinity)
            && prior.Quantile(1 - TailShare) > VagueFactor * prior.Quantile(TailShare);
    }

    private double Stretch(double value) => IsLog ? Math.Log(value) : value;
}
