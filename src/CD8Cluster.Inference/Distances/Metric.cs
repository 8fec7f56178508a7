using System.Runtime.CompilerServices;
using CD8Cluster.Inference.Numerics;
using CD8Cluster.Inference.Samplers;
using CD8Cluster.Inference.Stages;

namespace CD8Cluster.Inference.Distances;

/// <summary>
/// A distance as it stands in one generation: how far a simulation's summaries lie from the observed ones. This one is
/// Euclidean, after each is divided by its scale. All the models of a study share it.
/// </summary>
internal class Metric(double[] observed, double[] scales)
{
    public double[] Observed => observed;

    public double[] Scales => scales;

    /// <summary>
    /// What chance in training adds to the variance of each model's log evidence. Workers are not told.
    /// </summary>
    public IReadOnlyList<double> EvidenceVariances { get; init; } = [];

    public static Metric Unscaled(double[] observed) => new(observed, [.. observed.Select(_ => 1.0)]);

    public static Metric Read(double[] numbers)
    {
        var pack = new NumberPack(numbers);
        var scaled = new Metric(pack.Next(), pack.Next());
        return pack.HasMore ? LearnedMetric.Read(scaled, pack) : scaled;
    }

    public double[] Write() => NumberPack.Of(Parts());

    /// <summary>The summaries must be finite.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public virtual double Distance(long draw, ReadOnlySpan<double> summaries)
    {
        double sum = 0;
        for (int i = 0; i < observed.Length; i++)
        {
            double gap = (summaries[i] - observed[i]) / scales[i];
            sum += gap * gap;
        }

        return Math.Sqrt(sum);
    }

    /// <summary>What an adjustment is regressed on. All are zero for the observed data.</summary>
    public virtual double[] Offsets(long draw, ReadOnlySpan<double> summaries)
    {
        double[] offsets = summaries.ToArray();
        Dense.AddScaled(offsets, -1, observed);
        return offsets;
    }

    /// <summary>Sentences about a model whose accepted draws these are, where their distances have a meaning.</summary>
    public virtual IEnumerable<string> Doubts(IEnumerable<DrawRow> accepted) => [];

    protected virtual IEnumerable<double[]> Parts() => [observed, scales];
}
