using CD8Cluster.Inference.Statistics;

namespace CD8Cluster.Inference.Samplers.Adjusting;

/// <summary>Parts a sample where it has gaps: the normals of a mixture are joined wherever they share points.</summary>
internal static class Modes
{
    private const int MaxFitted = 4000;

    // Two normals are one mode if they dispute more than this share of the smaller one's weight.
    private const double Overlap = 0.04;

    /// <summary>A number for each point, the same for those of one mode.</summary>
    public static int[] Of(double[][] points)
    {
        int stride = 1 + ((points.Length - 1) / MaxFitted);
        double[][] some = [.. points.Where((_, i) => i % stride == 0)];

        // Weights are left out: the sampler gives a light mode many draws, and they show it best.
        var mixture = GaussianMixture.Fit(some, [.. some.Select(_ => 1.0 / some.Length)]);
        double[][] chances = mixture.Memberships(points, [.. points.Select(_ => 1.0)]).Weights;
        int[] modes = [.. Enumerable.Range(0, chances.Length)];
        for (int first = 0; first < modes.Length; first++)
        {
            for (int second = 0; second < first; second++)
            {
                double disputed = chances[first].Zip(chances[second], (a, b) => a * b).Sum();
                if (disputed > Overlap * Math.Min(chances[first].Sum(), chances[second].Sum()))
                {
                    modes.AsSpan().Replace(modes[first], modes[second]);
                }
            }
        }

        return [.. points.Select((_, point) => modes[chances.Index().MaxBy(own => own.Item[point]).Index])];
    }
}
