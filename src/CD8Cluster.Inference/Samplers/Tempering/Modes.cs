using CD8Cluster.Inference.Jobs;
using CD8Cluster.Inference.Optimisation;
using CD8Cluster.Inference.Stages;
using CD8Cluster.Inference.Statistics;
using CD8Cluster.Simulation;

namespace CD8Cluster.Inference.Samplers.Tempering;

/// <summary>The local peaks of a posterior that a search found, with Laplace's approximation at each.</summary>
/// <param name="Peaks">Those that may hold some of the mass, heaviest first.</param>
/// <param name="Search">How they were found.</param>
internal sealed record Modes(ClimbRow[] Peaks, Multistart Search)
{
    private const int MaxPeaks = 32;
    private const int MaxPolished = 6;

    // Laplace's approximation can be out by 10 or so in the log, so masses count only by their fourth roots.
    private const double LightestLogMass = 25;
    private const double Trust = 0.25;

    private static readonly ClimbGoal ToPeak = new([1], 1e-4, 100);

    public MixtureComponent[] Anchors =>
        Array.ConvertAll(Peaks, peak => new MixtureComponent(
            Math.Exp(Trust * (peak.LogMass - Peaks[0].LogMass)),
            peak.Z.ToArray(),
            peak.Shape
        ));

    public static async Task<Modes> FindAsync(JobSequence jobs, TemperingSettings settings, JobPlace place)
    {
        var search = new Multistart(
            jobs,
            [1],
            settings.Starts,
            (double)settings.Accept / SamplerSettings.DefaultAccept
        );
        await search.RunAsync("search", place.Part(0, 0.95));
        double[][] rough = [.. Heaviest(search.Rows).Select(row => row.Z.ToArray())];
        ClimbRow[] refined =
            rough.Length == 0 ? [] : await jobs.ClimbAsync(new RefineStage("search-peaks", ToPeak, rough), place);
        return new(Heaviest(refined), search);
    }

    /// <summary>Climbs on to the maximum of the likelihood, from the best that the run has met.</summary>
    public async Task PolishAsync(JobSequence jobs, string prefix, JobPlace place)
    {
        BestPoint best = jobs.Best!;
        IEnumerable<ClimbRow> rivals = Peaks
            .Where(peak => peak.LogLikelihood > best.LogLikelihood - 5)
            .OrderByDescending(peak => peak.LogLikelihood)
            .Take(MaxPolished);
        var stage = new RefineStage(
            $"{prefix}best-fit",
            Climbs.ToBestFit,
            [best.Z, .. rivals.Select(peak => peak.Z.ToArray())]
        );
        Accuracy accuracy = jobs.Model.IsAccuracyStated
            ? jobs.Accuracy
            : jobs.Accuracy with
            {
                RelativeTolerance = Math.Min(jobs.Accuracy.RelativeTolerance, 1e-6),
            };
        await jobs.PolishAsync(stage, accuracy, place);
    }

    private static ClimbRow[] Heaviest(IEnumerable<ClimbRow> rows)
    {
        ClimbRow[] ordered = [.. rows.Where(row => double.IsFinite(row.LogMass)).OrderByDescending(row => row.LogMass)];
        return Optima.Apart(ordered.TakeWhile(row => row.LogMass > ordered[0].LogMass - LightestLogMass), MaxPeaks);
    }
}
