using System.Runtime.CompilerServices;
using CD8Cluster.Inference.Regression;
using CD8Cluster.Inference.Samplers;
using CD8Cluster.Inference.Stages;
using CD8Cluster.Inference.Statistics;

namespace CD8Cluster.Inference.Distances;

/// <summary>
/// The Euclidean distance between learned summaries, whose unit is about one posterior standard deviation. A regression
/// can be fooled by data unlike any that it saw, so a draw whose own summaries miss by far more than those of the
/// nearest draws is pushed away too.
/// </summary>
internal sealed class LearnedMetric(Metric scaled, IReadOnlyList<Projection> projections, double misfitLimit)
    : Metric(scaled.Observed, scaled.Scales)
{
    // A misfit of twice the limit counts as this many standard deviations.
    private const double MisfitPenalty = 4;
    private const double Far = 3;

    private readonly int count = projections.Sum(projection => projection.Count);

    public static LearnedMetric Read(Metric scaled, NumberPack pack)
    {
        double misfitLimit = pack.Next()[0];
        var projections = new List<Projection>();
        while (pack.HasMore)
        {
            projections.Add(Projection.Read(pack, scaled.Observed));
        }

        return new(scaled, projections, misfitLimit);
    }

    /// <summary>The sum of the scaled gaps, which one outlier sways less than a sum of squares.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static double Misfit(Metric scaled, ReadOnlySpan<double> summaries)
    {
        double sum = 0;
        for (int i = 0; i < summaries.Length; i++)
        {
            sum += Math.Abs(summaries[i] - scaled.Observed[i]) / scaled.Scales[i];
        }

        return sum;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override double Distance(long draw, ReadOnlySpan<double> summaries)
    {
        Span<double> offsets = stackalloc double[count];
        Project(draw, summaries, offsets);
        double excess = MisfitPenalty * Math.Max(0, Misfit(this, summaries) - misfitLimit) / Math.Max(1, misfitLimit);
        return Math.Sqrt(Gaussian.SquaredLength(offsets) + (excess * excess));
    }

    public override double[] Offsets(long draw, ReadOnlySpan<double> summaries)
    {
        double[] offsets = new double[count];
        Project(draw, summaries, offsets);
        return offsets;
    }

    public override IEnumerable<string> Doubts(IEnumerable<DrawRow> accepted)
    {
        double typical = Math.Sqrt(
            accepted
                .Select(row => Gaussian.SquaredLength(Offsets(row.Draw, row.Summaries.Span)))
                .DefaultIfEmpty()
                .Average()
        );
        if (typical > Far)
        {
            yield return $"its accepted simulations are still far from the data: about {typical:N1} posterior standard "
                + "deviations. The posterior is then only approximate, and usually too wide. Raise sampler.draws.";
        }
    }

    protected override IEnumerable<double[]> Parts() =>
        [.. base.Parts(), [misfitLimit], .. projections.SelectMany(projection => projection.Write())];

    private void Project(long draw, ReadOnlySpan<double> summaries, Span<double> offsets)
    {
        for (int i = 0; i < projections.Count; i++)
        {
            projections[i].Apply(draw, summaries, offsets[..projections[i].Count]);
            offsets = offsets[projections[i].Count..];
        }
    }
}
