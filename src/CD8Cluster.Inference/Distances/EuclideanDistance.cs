using System.Runtime.CompilerServices;
using CD8Cluster.Inference.Fitting;
using CD8Cluster.Inference.Summaries;
using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Inference.Distances;

/// <summary>The root of the summed squares of simulated minus measured values.</summary>
internal class EuclideanDistance : IDistance
{
    public virtual string Name => "euclidean";

    public virtual bool IsRanked => false;

    public virtual bool IsTrained => false;

    public virtual IEnumerable<SummaryValue> Compare(SummaryProgram program, IReadOnlyList<SummaryValue> values) =>
        IsRanked ? ReplicateSummaries.Ranked(program, values) : values;

    public virtual Metric Train(Pilot pilot) => pilot.Previous;

    public virtual void Arrange(Span<double> replicates) { }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double AddSquared(double sum, double limit, ReadOnlySpan<double> simulated, ReadOnlySpan<double> measured)
    {
        for (int i = 0; i < measured.Length && sum <= limit; i++)
        {
            double gap = simulated[i] - measured[i];
            sum += gap * gap;
        }

        return sum;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double AddSimulated(
        double sum,
        double limit,
        DataGroup group,
        ModelValue value,
        RandomStream random,
        Span<double> scratch
    )
    {
        Span<double> replicates = scratch[..group.Data.Length];
        if (!group.IsGaussian)
        {
            group.Simulate(value, ref random, replicates);
            Arrange(replicates);
            return AddSquared(sum, limit, replicates, group.Data);
        }

        // The mean of normal noise is independent of the scatter about it, and one number often settles the matter.
        double gap = value.Centre + (value.Spread * random.NextNormal() / Math.Sqrt(replicates.Length)) - group.Mean;
        sum += replicates.Length * gap * gap;
        if (sum > limit || replicates.Length == 1)
        {
            return sum;
        }

        foreach (ref double replicate in replicates)
        {
            replicate = value.Spread * random.NextNormal();
        }
        Arrange(replicates);
        MoveMeanTo(group.Mean, replicates);
        return AddSquared(sum, limit, replicates, group.Data);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void MoveMeanTo(double mean, Span<double> values)
    {
        double total = 0;
        foreach (double value in values)
        {
            total += value;
        }

        double shift = mean - (total / values.Length);
        foreach (ref double value in values)
        {
            value += shift;
        }
    }
}
