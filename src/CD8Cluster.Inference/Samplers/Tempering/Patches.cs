using CD8Cluster.Inference.Jobs;
using CD8Cluster.Inference.Numerics;
using CD8Cluster.Inference.Optimisation;
using CD8Cluster.Inference.Stages;
using CD8Cluster.Inference.Statistics;

namespace CD8Cluster.Inference.Samplers.Tempering;

/// <summary>
/// Small components for a reference, where a run found that it falls furthest short of the posterior, as in incremental
/// mixture importance sampling (Raftery and Bao 2010). A thin arm that one island has wandered into has too few
/// particles to fit, so each patch takes its shape from the Gauss-Newton curvature at one of them.
/// </summary>
internal static class Patches
{
    private const int Candidates = 64;
    private const int MaxNew = 12;

    // The curvature holds only nearby, so a patch is narrowed by this many times the precision of the population.
    private const double Narrowing = 2;

    // One iteration finds the curvature at the point that it leaves.
    private static readonly ClimbGoal OneStep = new([1], 0, 1);

    public static async Task<List<MixtureComponent>> AfterAsync(TemperedRun run, JobSequence jobs, JobPlace place)
    {
        Particle[] particles = run.Population.Particles;
        double[][] points =
        [
            .. particles.OrderByDescending(own => own.LogLikelihood).Take(Candidates).Select(own => own.Z),
        ];
        double[] variances =
        [
            .. points[0].Select((_, i) => Math.Pow(Weighted.Moments([.. particles.Select(own => own.Z[i])], []).Sd, 2)),
        ];
        ClimbRow[] rows = await jobs.ClimbAsync(new RefineStage($"{run.Prefix}patches", OneStep, points), place);
        var patches = new List<MixtureComponent>();
        foreach ((double[] point, ClimbRow row) in points.Zip(rows))
        {
            bool isSound = double.IsFinite(row.LogMass) && variances.All(variance => variance > 0);
            if (isSound && patches.Count < MaxNew && !patches.Any(patch => Covers(patch, point)))
            {
                patches.Add(new(1, point, Narrowed(row.Shape, variances)));
            }
        }

        return patches;
    }

    private static bool Covers(MixtureComponent patch, double[] point)
    {
        double[] white = new double[point.Length];
        patch.Whiten(point, white);
        return Gaussian.SquaredLength(white) < 2 * point.Length;
    }

    private static Cholesky Narrowed(Cholesky shape, double[] variances)
    {
        double[] precision = shape.Inverse();
        for (int i = 0; i < shape.Size; i++)
        {
            precision[(i * shape.Size) + i] += Narrowing / variances[i];
        }

        return Cholesky.Of(shape.Size, Cholesky.Of(shape.Size, precision).Inverse());
    }
}
