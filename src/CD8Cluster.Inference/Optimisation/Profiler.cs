using CD8Cluster.Inference.Jobs;
using CD8Cluster.Inference.Priors;
using CD8Cluster.Inference.Stages;
using CD8Cluster.Inference.Statistics;

namespace CD8Cluster.Inference.Optimisation;

/// <summary>The best log-likelihood that each value of one parameter allows.</summary>
/// <param name="Name">The parameter's.</param>
/// <param name="Values">Ascending.</param>
/// <param name="LogLikelihoods">One for each value; minus infinity where the solve failed.</param>
/// <param name="Lower">The lower end of the 95% confidence interval; NaN where the profile never fell that far.</param>
/// <param name="Upper">Its upper end, likewise.</param>
internal sealed record Profile(string Name, double[] Values, double[] LogLikelihoods, double Lower, double Upper)
{
    /// <summary>Half the 95% point of a chi-square with one degree of freedom.</summary>
    public const double Drop = 0.5 * Evidence.Normal975 * Evidence.Normal975;
}

/// <summary>
/// Profile likelihoods (Raue et al. 2009). Each parameter walks away from the best fit both ways, and at each step the
/// others are fitted again. One job takes a step of every walk.
/// </summary>
internal sealed class Profiler(JobSequence jobs, BestPoint best)
{
    private const int MaxSteps = 60;

    // A walk starts where others may lie on a bound, and the weak pull of the prior lets them leave it.
    private static readonly ClimbGoal Goal = new([1e-2, 1e-8], 1e-4, 40);

    private readonly ZAxis[] axes = ZAxis.Of(jobs.Model.Model.Problem);

    public async Task<Profile[]> RunAsync(string label, int[] parameters, JobPlace place)
    {
        ProfileWalk[] walks =
        [
            .. from parameter in parameters
            from direction in (int[])[-1, 1]
            select new ProfileWalk(best, parameter, axes[parameter], direction),
        ];
        for (int step = 0; step < MaxSteps && Array.FindAll(walks, walk => !walk.IsDone) is [_, ..] going; step++)
        {
            double[][] starts = [.. going.SelectMany(walk => walk.Starts())];
            int[] held = [.. going.SelectMany(walk => (int[])[walk.Parameter, walk.Parameter])];
            JobPlace part = place.Part(step / (step + 8.0), (step + 1) / (step + 9.0));
            ClimbRow[] rows = await jobs.ClimbAsync(new RefineStage($"{label}-{step:D2}", Goal, starts, held), part);
            foreach ((ProfileWalk walk, ClimbRow[] own) in going.Zip(rows.Chunk(2)))
            {
                walk.Take(own.MaxBy(row => row.LogLikelihood)!);
            }
        }

        return [.. walks.Chunk(2).Select(pair => Join(pair[0], pair[1]))];
    }

    private Profile Join(ProfileWalk down, ProfileWalk up)
    {
        Prior prior = jobs.Model.Problem.Prior[up.Parameter];
        BestPoint[] points = [.. down.Points.Concat(up.Points.Skip(1)).OrderBy(point => point.Z[up.Parameter])];
        return new(
            jobs.Model.Model.Problem.Parameters[up.Parameter].Name,
            [.. points.Select(point => prior.FromNormal(point.Z[up.Parameter]))],
            [.. points.Select(point => point.LogLikelihood)],
            down.End is { } lower ? prior.FromNormal(lower) : double.NaN,
            up.End is { } upper ? prior.FromNormal(upper) : double.NaN
        );
    }
}
