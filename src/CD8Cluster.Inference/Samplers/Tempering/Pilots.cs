using CD8Cluster.Inference.Jobs;
using CD8Cluster.Inference.Stages;
using CD8Cluster.Inference.Statistics;

namespace CD8Cluster.Inference.Samplers.Tempering;

/// <summary>
/// Small runs that learn a reference close to the posterior, as in variational tempering (Surjanovic et al. 2022). The
/// first two come from the prior and from the optima, as each finds mass that the other misses. Each later one starts
/// from a mixture fitted to those before it.
/// </summary>
/// <param name="jobs">Where they run.</param>
/// <param name="settings">Their sizes follow that of the population.</param>
/// <param name="atFirst">What makes their references, before any patch.</param>
internal sealed class Pilots(JobSequence jobs, TemperingSettings settings, References atFirst)
{
    /// <summary>About how far out the log evidence of a first pilot can be, where it has missed nothing.</summary>
    public const double HastyError = 2;

    // A reference that needs no more temperatures than this is close to the posterior.
    private const int FewTemperatures = 3;

    // Steps within a component have a chance of 0.14 even where none succeeds.
    private const double StuckShare = 0.22;

    private const int MaxRefits = 9;
    private const int MaxLaterRefits = 4;

    // A reference that is still far off after this many refits gets pilots twice as large, and so finer components.
    private const int SmallRefits = 2;
    private const int MaxPooled = 3;
    private const int GatheringRounds = 4;
    private const int MaxSteps = 60;
    private const int MaxTemperatures = 120;

    // The first pilots need only arrive, so they hurry.
    private const double HastyEss = 0.5;
    private const int HastySteps = 20;

    // Pilots whose log evidences differ by less than this may differ by chance.
    private const double ByChance = 0.3;

    private readonly List<double> logEvidences = [];
    private List<TemperedRun> pooled = [];
    private TemperedRun? last;
    private int refitsMade;

    public References References { get; private set; } = atFirst;

    /// <summary>
    /// The log evidence of the pilot a few before the last, if the last reference is still far from the posterior.
    /// </summary>
    public double? EarlierLogEvidence { get; private set; }

    /// <summary>That of the pilot from the prior; minus infinity if it did not arrive.</summary>
    public double LogEvidenceFromPrior { get; private set; } = double.NegativeInfinity;

    private long Particles =>
        Population.Islands
        * (
            Math.Min(
                settings.Accept,
                Math.Clamp(settings.Accept / 4, 128 + (8 * References.Size), 4096 + (8 * References.Size))
            ) / Population.Islands
        );

    /// <summary>The last pilot, whose reference and plan are ready to follow. Null if none arrived.</summary>
    public async Task<TemperedRun?> RunAsync(JobPlace place)
    {
        TemperedRun? fromPrior = await HurryAsync(
            "pilot-prior-",
            null,
            Math.Max(Population.MinParticles, Particles / 2),
            place.Part(0, 0.25)
        );
        TemperedRun? fromOptima = References.AtOptima is not { } atOptima
            ? null
            : await HurryAsync("pilot-optima-", atOptima, Particles, place.Part(0.25, 0.45));
        LogEvidenceFromPrior = fromPrior is null ? double.NegativeInfinity : LogEvidence(fromPrior);
        pooled = [.. new[] { fromPrior, fromOptima }.OfType<TemperedRun>()];
        await RefitAsync(place.Part(0.45, 1));
        return last;
    }

    /// <summary>More pilots, which learn from a whole run that found what the earlier ones missed.</summary>
    public async Task<TemperedRun> AfterAsync(TemperedRun whole, JobPlace place)
    {
        await LearnFromAsync(whole, place.Part(0, 0));
        await RefitAsync(place);
        return last!;
    }

    /// <summary>A reference that also covers what a whole run has found.</summary>
    public async Task<Mixture> CoveringAsync(TemperedRun whole, JobPlace place)
    {
        await LearnFromAsync(whole, place);
        return References.Fit(Pool(pooled));
    }

    private async Task LearnFromAsync(TemperedRun whole, JobPlace place)
    {
        if (!pooled.Contains(whole))
        {
            Keep(whole);
            References = References.With(await Patches.AfterAsync(whole, jobs, place));
        }
    }

    private async Task RefitAsync(JobPlace place)
    {
        bool isFirst = refitsMade == 0;
        int levelRounds = 0;
        for (int round = 0; round < (isFirst ? MaxRefits : MaxLaterRefits) && pooled.Count > 0; round++)
        {
            JobPlace part = place.Part(1 - Math.Pow(0.75, round), 1 - Math.Pow(0.75, round + 1));
            if (await RefittedAsync(part) is not { } run)
            {
                break;
            }

            levelRounds = round > 1 && HasLevelledOff(last!, run) ? levelRounds + 1 : 0;
            bool isLevel = isFirst ? levelRounds > (run.Plan.Count > FewTemperatures ? 1 : 0) : round > 0;
            Keep(run);
            logEvidences.Add(LogEvidence(run));
            EarlierLogEvidence = run.Plan.Count > FewTemperatures ? logEvidences.TakeLast(MaxPooled).First() : null;
            last = run;
            bool isRising = LogEvidence(run) - EarlierLogEvidence > ByChance;
            if (IsHopeless(run) || IsEasy(run) || (isLevel && !isRising))
            {
                break;
            }

            References = References.With(await Patches.AfterAsync(run, jobs, part.Part(1, 1)));
        }
    }

    // Null if it does not arrive.
    private async Task<TemperedRun?> RefittedAsync(JobPlace place)
    {
        Mixture reference = References.Fit(Pool(pooled));
        bool isLarge = refitsMade >= SmallRefits && last!.Plan.Count > FewTemperatures;
        TemperedRun? run = await StartAsync(
            $"pilot-{refitsMade++}-",
            reference,
            isLarge ? 2 * Particles : Particles,
            place
        );
        return await FinishAsync(run, TemperatureSchedule.TargetEss, GatheringRounds, place);
    }

    private bool IsHopeless(TemperedRun run) =>
        run.Plan.Count > 2 * FewTemperatures && IsStuck(run) && PriorMayBeat(run);

    private async Task<TemperedRun?> FinishAsync(
        TemperedRun? run,
        double targetEss,
        int gatheringRounds,
        JobPlace place
    )
    {
        await (run?.AdaptAsync(targetEss, MaxTemperatures, place) ?? Task.CompletedTask);
        if (run is not { Temperature: >= 1 })
        {
            return null;
        }

        // No reference will be fitted to a hopeless refit, so it needs no larger sample.
        await run.GatherAsync(refitsMade > 0 && IsHopeless(run) ? 0 : gatheringRounds, place);
        return run;
    }

    private void Keep(TemperedRun run) => pooled = [.. pooled.OrderByDescending(LogEvidence).Take(MaxPooled - 1), run];

    /// <summary>
    /// Whether tempering from the prior may do better than from the last pilot's reference. A ridge can be too thin for
    /// any mixture to follow. The parts that the mixture fits worst then die out, which they do not from the prior.
    /// </summary>
    public bool PriorMayBeat(TemperedRun last) =>
        !IsEasy(last) && LogEvidenceFromPrior > LogEvidence(last) + (IsStuck(last) ? -2 * HastyError : HastyError / 2);

    private static double LogEvidence(TemperedRun run) => run.Population.Evidence.Log;

    // A pilot with less evidence than another has missed some of the mass, and gives fewer of its particles.
    private static double[][] Pool(List<TemperedRun> runs)
    {
        double most = runs.Max(LogEvidence) - ByChance;
        return
        [
            .. runs.SelectMany(run =>
                run.Sample.TakeLast(2 * (int)(run.Sample.Count / 2 * Math.Min(1, Math.Exp(LogEvidence(run) - most))))
            ),
        ];
    }

    private static int Cost(TemperedRun run) => run.Plan.Sum(rung => rung.Steps);

    private static bool IsEasy(TemperedRun run) =>
        run.Plan.Count <= FewTemperatures && run.Plan[^1].Steps <= HastySteps;

    // Where steps within a component get nowhere, the components are far thicker than the posterior.
    private static bool IsStuck(TemperedRun run) => ReferenceMover.LocalShare(run.Plan[^1].Chances) < StuckShare;

    private static bool HasLevelledOff(TemperedRun before, TemperedRun run) =>
        Cost(run) > 0.8 * Cost(before) && LogEvidence(run) < before.Population.Evidence.Upper;

    private async Task<TemperedRun?> StartAsync(
        string prefix,
        Mixture? reference,
        long particles,
        JobPlace place,
        int maxSteps = MaxSteps
    )
    {
        var run = new TemperedRun(jobs, prefix, reference, Math.Min(maxSteps, settings.MaxMoves));
        long patience = (settings with { Accept = particles }).Patience;
        return await run.StartAsync(particles, patience, place) < particles ? null : run;
    }

    private async Task<TemperedRun?> HurryAsync(string prefix, Mixture? reference, long particles, JobPlace place)
    {
        TemperedRun? run = await StartAsync(prefix, reference, particles, place, HastySteps);
        return await FinishAsync(run, HastyEss, GatheringRounds - 1, place);
    }
}
