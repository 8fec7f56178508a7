using CD8Cluster.Inference.Jobs;
using CD8Cluster.Inference.Optimisation;
using CD8Cluster.Inference.Priors;
using CD8Cluster.Inference.Stages;
using CD8Cluster.Inference.Statistics;
using CD8Cluster.Simulation;

namespace CD8Cluster.Inference.Samplers.Tempering;

/// <summary>
/// The exact posterior and marginal likelihood. It searches for the peaks, learns a reference in pilots, tempers the
/// whole population from that frozen reference, and then checks the evidence in a second way.
/// </summary>
internal sealed class TemperingSampler(ModelWork model, TemperingSettings settings)
{
    private const int MaxTemperatures = 2000;

    // A run from a reference is made again, after more pilots, if its effective size is below this share.
    private const double WantedShare = 1.0 / 3;
    private const int MaxAttempts = 3;

    // A run from the prior is made again only for a solver error this many times the usual limit.
    private const double RerunSlack = 10;

    private static readonly JobPlace Searching = new(0, 0.25, "searching");
    private static readonly JobPlace Piloting = new(0.25, 0.6, "piloting");
    private static readonly JobPlace Sampling = new(0.6, 0.92, "sampling");
    private static readonly JobPlace Checking = new(0.92, 1, "checking the evidence");

    private readonly JobSequence jobs = new(model, settings.MaxDraws) { Accuracy = model.Accuracy };
    private readonly JointPrior prior = model.Problem.Prior;
    private TemperedRun? run;

    public static async Task<Fit> RunAsync(IReadOnlyList<ModelWork> models, TemperingSettings settings)
    {
        Outcome[] outcomes = await Task.WhenAll(
            models.Select(model => Task.Run(new TemperingSampler(model, settings).SampleAsync))
        );
        bool answered =
            outcomes.All(outcome => outcome.IsFinished)
            && outcomes.Any(outcome => double.IsFinite(outcome.Fit.Evidence.Log));
        return new(null, answered, [.. outcomes.Select(outcome => outcome.Fit)]);
    }

    private async Task<Outcome> SampleAsync()
    {
        try
        {
            bool suitsReference = prior.Count > 0 && !model.Model.Problem.Donors.AreDrawn;
            return new(await (suitsReference ? FromReferenceAsync() : FromPriorAsync(null)), IsFinished: true);
        }
        catch (WorkStoppedException)
        {
            return new(Unfinished(), IsFinished: false);
        }
    }

    private async Task<ModelFit> FromReferenceAsync()
    {
        jobs.Accuracy = Multistart.AccuracyFor(model);
        Modes modes = await Modes.FindAsync(jobs, settings, Searching);
        await ChooseAccuracyAsync("accuracy-peaks", [.. modes.Peaks.Select(peak => peak.Z.ToArray())], Searching);

        var pilots = new Pilots(jobs, settings, new(prior.ParameterCount, modes.Anchors));
        if (await pilots.RunAsync(Piloting) is not { } pilot)
        {
            return await FromPriorAsync(modes);
        }

        // The pilot's particles have all been solved, and so cannot show what a looser solve would lose.
        Accuracy atPeaks = jobs.Accuracy;
        await ChooseAccuracyAsync("accuracy-pilot", pilot.Sample, Piloting);
        jobs.Accuracy = jobs.Accuracy.RelativeTolerance < atPeaks.RelativeTolerance ? jobs.Accuracy : atPeaks;
        if (pilots.PriorMayBeat(pilot))
        {
            // Missed mass only ever lowers the evidence, so the higher is the better.
            ModelFit plain = await FromPriorAsync(modes);
            if (plain.Evidence.Log >= pilot.Population.Evidence.Lower)
            {
                return plain;
            }
        }

        ModelFit fit = await FollowPilotsAsync(pilots, pilot, modes);

        // A pilot from the prior may have found the same mass with no help.
        bool isConfirmed = fit.Findings is null || pilots.LogEvidenceFromPrior > fit.Evidence.Log - Pilots.HastyError;
        if (modes.Peaks.Length == 0 || modes.Search.Finds >= Multistart.FewFinds || isConfirmed)
        {
            return fit;
        }

        string doubt =
            $"only {modes.Search.Finds} of {modes.Search.Rows.Count:N0} starts found its best fit, "
            + "so a better one may exist, and hold most of the posterior. Raise sampler.starts.";
        return fit with { Warnings = [.. fit.Warnings, doubt] };
    }

    // A run that ends in doubt has often found what the pilots missed, and so serves as one more of them.
    private async Task<ModelFit> FollowPilotsAsync(Pilots pilots, TemperedRun pilot, Modes modes)
    {
        var earlier = new List<Evidence>();
        for (int attempt = 1; ; attempt++)
        {
            run = new(jobs, attempt == 1 ? "final-" : $"final-{attempt}-", pilot.Reference, settings.MaxMoves);
            if (
                await run.StartAsync(settings.Accept, settings.Patience, Sampling) is var found
                && found < settings.Accept
            )
            {
                return GaveUp(found);
            }

            await run.FollowAsync(pilot.Plan, Sampling);
            await run.SettleAsync(Sampling);
            if (!run.IslandsAgree)
            {
                await run.ReconcileAsync(await pilots.CoveringAsync(run, Sampling), Sampling);
            }

            bool isLast = attempt == MaxAttempts;
            if (isLast || run.EffectiveSize >= WantedShare * settings.Accept)
            {
                Mixture proposal = pilots.References.Fit(run.Sample);
                EvidenceVerdict verdict = await JudgeAsync(run, proposal, modes, pilots.EarlierLogEvidence);
                verdict = verdict.Beside(earlier);
                if (isLast || verdict.Warnings.Count == 0)
                {
                    return await FinishAsync(run, verdict, modes);
                }

                earlier.Add(verdict.Second);
            }

            earlier.Add(run.Population.Evidence);

            pilot = await pilots.AfterAsync(run, Sampling.Part(1, 1, "piloting again"));
        }
    }

    // With donors no mixture can cover a whole draw, and moves made for them take its place.
    private async Task<ModelFit> FromPriorAsync(Modes? modes, string prefix = "")
    {
        Accuracy used = jobs.Accuracy;
        JobPlace place = Sampling with { From = 0 };
        run = new(jobs, prefix, null, settings.MaxMoves);
        if (await run.StartAsync(settings.Accept, settings.Patience, place) is var found && found < settings.Accept)
        {
            return GaveUp(found);
        }

        await run.AdaptAsync(TemperatureSchedule.TargetEss, MaxTemperatures, place);
        if (run.Temperature < 1)
        {
            throw new WorkStoppedException();
        }

        await run.SettleAsync(place);
        double[][] points = [.. run.Population.Particles.Select(particle => particle.Z)];
        await ChooseAccuracyAsync($"{prefix}accuracy", points, place, RerunSlack);
        if (prefix.Length == 0 && jobs.Accuracy.RelativeTolerance < used.RelativeTolerance)
        {
            await ChooseAccuracyAsync("accuracy-again", points, place);
            return await FromPriorAsync(modes, "again-");
        }

        jobs.Accuracy = used;
        var references = new References(prior.ParameterCount, modes?.Anchors ?? []);
        Mixture proposal = references.Fit(Array.ConvertAll(points, z => z[..prior.ParameterCount]));
        return await FinishAsync(run, await JudgeAsync(run, proposal, modes), modes);
    }

    private async Task ChooseAccuracyAsync(
        string label,
        IReadOnlyList<double[]> points,
        JobPlace after,
        double slack = 1
    )
    {
        JobPlace place = after.Part(1, 1, "choosing the solver's accuracy");
        jobs.Accuracy =
            points.Count == 0 ? jobs.Accuracy : await PosteriorAccuracy.ChooseAsync(jobs, label, points, place, slack);
    }

    private async Task<EvidenceVerdict> JudgeAsync(
        TemperedRun done,
        Mixture proposal,
        Modes? modes,
        double? earlierLogEvidence = null
    )
    {
        Population population = done.Population;
        double highest = population.Particles.Max(own =>
            done.LogLikelihoodOf(own) - (0.5 * Gaussian.SquaredLength(own.Z))
        );
        SecondEstimate second = await SecondEstimate.OfAsync(
            jobs,
            done.Prefix,
            proposal,
            population.Particles,
            Checking.Part(0, 0.8)
        );
        return EvidenceVerdict
            .Of(population.Evidence, second)
            .After(earlierLogEvidence)
            .Against(modes?.Peaks.Select(peak => (peak.Height, peak.LogMass)) ?? [], highest, prior.Count);
    }

    private async Task<ModelFit> FinishAsync(TemperedRun done, EvidenceVerdict verdict, Modes? modes)
    {
        Population population = done.Population;
        Accuracy used = jobs.Accuracy;
        double[] weights = population.Weights;
        double[] logLikelihoods = Array.ConvertAll(population.Particles, done.LogLikelihoodOf);

        jobs.ForgetBest();
        foreach ((Particle particle, double logLikelihood) in population.Particles.Zip(logLikelihoods))
        {
            jobs.Meet(logLikelihood, particle.Z);
        }

        await (
            modes?.PolishAsync(jobs, done.Prefix, Checking.Part(0.8, 1, "refining the best fit")) ?? Task.CompletedTask
        );
        jobs.Accuracy = used;
        IEnumerable<PosteriorRow> rows = population.Particles.Select(
            (particle, index) =>
                new PosteriorRow(index, -logLikelihoods[index], weights[index], prior.FromNormal(particle.Z))
        );
        return new(jobs.Effort, verdict.Evidence, jobs.Effort.Draws, rows)
        {
            Warnings = [.. verdict.Warnings, .. done.Warnings],
            Findings = Findings(jobs.Best!) with
            {
                Estimates = [new("tempering", population.Evidence), new("importance_sampling", verdict.Second)],
            },
        };
    }

    private LikelihoodFindings Findings(BestPoint best) =>
        new(best.LogLikelihood, prior.FromNormal(best.Z)[..prior.ParameterCount], jobs.Accuracy);

    // A tempered population looks like a posterior and is not one, so none of it is shown.
    private ModelFit Unfinished()
    {
        string state = run?.Temperature is 1
            ? "tempering has reached 1, but its answer has not been checked"
            : $"tempering has reached {run?.Temperature ?? 0:G3} on its way to 1";
        return ModelFit.Empty(jobs.Effort) with
        {
            Warnings = [$"{state}, so it has no posterior or evidence yet."],
            Findings = jobs.Best is { } best ? Findings(best) : null,
        };
    }

    private ModelFit GaveUp(long found)
    {
        string warning =
            $"only {found} of {settings.Patience} prior draws gave the data any likelihood, "
            + "too few to start from. Check its outputs and noise, or lower sampler.min_acceptance.";
        return ModelFit.Empty(jobs.Effort) with { Warnings = [warning] };
    }

    private sealed record Outcome(ModelFit Fit, bool IsFinished);
}
