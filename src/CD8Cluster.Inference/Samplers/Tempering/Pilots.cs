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
/// <param name="anchors">Laplace's approximations at the optima.</param>
internal sealed class Pilots(JobSequence jobs, TemperingSettings settings, IReadOnlyList<MixtureComponent> anchors)
{
    /// <summary>About how far out the log evidence of a first pilot can be, where it has missed nothing.</summary>
    public const double HastyError = 2;

    // A reference that needs no more temperatures than this is close to the posterior.
    private const int FewTemperatures = 3;

    // Steps within a component have a chance of 0.14 even where none succeeds.
    private const double StuckShare = 0.22;

    private const int MaxRefits = 9;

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

    // Whatever the pilots saw, a reference keeps these shares for each coarser fit, the optima and the prior.
    private const double CoarseShare = 0.05;
    private const double AnchorShare = 0.05;
    private const double PriorShare = 0.02;

    private readonly int size = jobs.Model.Problem.Prior.ParameterCount;

    /// <summary>
    /// The log evidence of the pilot a few before the last, if the last reference is still far from the posterior.
    /// </summary>
    public double? EarlierLogEvidence { get; private set; }

    /// <summary>That of the pilot from the prior; minus infinity if it did not arrive.</summary>
    public double LogEvidenceFromPrior { get; private set; } = double.NegativeInfinity;

    private long Particles =>
        Population.Islands
        * (
            Math.Min(settings.Accept, Math.Clamp(settings.Accept / 4, 128 + (8 * size), 4096 + (8 * size)))
            / Population.Islands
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
        TemperedRun? fromOptima =
            anchors.Count == 0
                ? null
                : await HurryAsync("pilot-optima-", Defended(anchors), Particles, place.Part(0.25, 0.45));
        LogEvidenceFromPrior = fromPrior is null ? double.NegativeInfinity : LogEvidence(fromPrior);
        List<TemperedRun> pooled = [.. new[] { fromPrior, fromOptima }.OfType<TemperedRun>()];
        TemperedRun? last = null;
        var logEvidences = new List<double>();
        int levelRounds = 0;
        for (int round = 0; round < MaxRefits && pooled.Count > 0; round++)
        {
            JobPlace part = place.Part(1 - (0.55 * Math.Pow(0.75, round)), 1 - (0.55 * Math.Pow(0.75, round + 1)));
            Mixture reference = Fit(Pool(pooled));
            bool isLarge = round >= SmallRefits && last!.Plan.Count > FewTemperatures;
            if (
                await StartAsync($"pilot-{round}-", reference, isLarge ? 2 * Particles : Particles, part) is not { } run
            )
            {
                break;
            }

            await run.AdaptAsync(TemperatureSchedule.TargetEss, MaxTemperatures, part);
            if (run.Temperature < 1)
            {
                break;
            }

            await run.GatherAsync(GatheringRounds, part);
            bool isHopeless = run.Plan.Count > 2 * FewTemperatures && IsStuck(run) && PriorMayBeat(run);
            levelRounds = round > 1 && HasLevelledOff(last!, run) ? levelRounds + 1 : 0;
            bool isSettled = isHopeless || IsEasy(run) || levelRounds > (run.Plan.Count > FewTemperatures ? 1 : 0);
            pooled = [.. pooled.OrderByDescending(LogEvidence).Take(MaxPooled - 1), run];
            logEvidences.Add(LogEvidence(run));
            EarlierLogEvidence = run.Plan.Count > FewTemperatures ? logEvidences.TakeLast(MaxPooled).First() : null;
            last = run;
            if (isSettled)
            {
                break;
            }
        }

        return last;
    }

    /// <summary>
    /// Whether tempering from the prior may do better than from the last pilot's reference. A ridge can be too thin for
    /// any mixture to follow. The parts that the mixture fits worst then die out, which they do not from the prior.
    /// </summary>
    public bool PriorMayBeat(TemperedRun last) =>
        !IsEasy(last) && LogEvidenceFromPrior > LogEvidence(last) + (IsStuck(last) ? -2 * HastyError : HastyError / 2);

    /// <summary>A reference for the points, which also covers the optima and the prior.</summary>
    public Mixture Fit(IReadOnlyList<double[]> sample)
    {
        var fit = MixtureFit.Of(sample, anchors);
        double points = fit.Fine.Concat(fit.Anchors).Sum(own => own.Weight);
        double anchored = anchors.Sum(own => own.Weight);
        return Defended([
            .. fit.Fine,
            .. fit.Coarse.Select(own => own with { Weight = CoarseShare * own.Weight }),
            .. fit.Anchors.Zip(anchors, (own, given) =>
                own with
                {
                    Weight = own.Weight + (AnchorShare * points * given.Weight / anchored),
                }
            ),
        ]);
    }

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

    private Mixture Defended(IReadOnlyList<MixtureComponent> components) =>
        Mixture.Blend((1 - PriorShare, components), (PriorShare, [MixtureComponent.Standard(size)]));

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
        if (await StartAsync(prefix, reference, particles, place, HastySteps) is not { } run)
        {
            return null;
        }

        await run.AdaptAsync(HastyEss, MaxTemperatures, place);
        if (run.Temperature < 1)
        {
            return null;
        }

        await run.GatherAsync(GatheringRounds - 1, place);
        return run;
    }
}
