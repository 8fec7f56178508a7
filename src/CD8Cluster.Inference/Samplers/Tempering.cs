using CD8Cluster.Inference.Jobs;
using CD8Cluster.Inference.Statistics;
using CD8Cluster.Simulation;
using MathNet.Numerics.Statistics;

namespace CD8Cluster.Inference.Samplers;

/// <summary>
/// The exact posterior and marginal likelihood: the likelihood's power rises from 0 to 1 as fast as the population
/// can follow, with MCMC moves at each temperature until the particles have forgotten where they were.
/// </summary>
internal sealed class Tempering(ModelWork model, SamplerSettings settings)
{
    private const int FewestSteps = 8, MostTemperatures = 2000;
    private const double WantedCorrelation = 0.15, PoorCorrelation = 0.6, EvenChanceShare = 0.3;

    private Effort effort = Effort.None;
    private double[] chances = [.. Enumerable.Repeat(1.0 / MoveMenu.Count, MoveMenu.Count)];
    private int steps = Math.Min(FewestSteps + model.Problem.Prior.Count, settings.MaxMoves);
    private double correlation;

    public static async Task<Fit> RunAsync(IReadOnlyList<ModelWork> models, SamplerSettings settings)
    {
        (ModelFit Fit, bool IsFinished)[] results = await Task.WhenAll(models.Select(model => Task.Run(new Tempering(model, settings).WarmAsync)));
        return new(null, results.All(result => result.IsFinished) && results.Any(result => double.IsFinite(result.Fit.Evidence.Log)), [.. results.Select(result => result.Fit)]);
    }

    private async Task<(ModelFit, bool)> WarmAsync()
    {
        long patience = (long)Math.Min(settings.Accept / settings.MinAcceptance, 1e17);
        JobResult start = await model.Jobs.RunAsync(
            new(PriorLikelihoodKernel.Kind, "prior"), PriorLikelihoodKernel.LeadingColumns + model.Problem.Prior.Count, Math.Min(patience, settings.MaxDraws), settings.Accept);
        effort = effort.Plus(start.Progress);
        if (start.Progress.Rows < settings.Accept)
        {
            return start.Progress.Draws < patience ? Unfinished(0) : (ModelFit.Empty(effort) with
            {
                Warnings = [$"only {start.Progress.Rows} of {patience} prior draws gave the data any likelihood, too few to start from. Check its outputs and noise, or lower sampler.min_acceptance."],
            }, true);
        }

        Islands islands = Islands.FromPrior([.. start.Rows()]);
        double temperature = 0;
        for (int round = 0; temperature < 1; round++)
        {
            double rise = islands.NextRise(1 - temperature), next = rise >= 1 - temperature ? 1 : temperature + rise;
            if (round == MostTemperatures || await MoveAsync(islands.Warm(next - temperature, model.Key.Stream(round)), next, $"temperature-{round:D3}") is not { } moved)
            {
                return Unfinished(temperature);
            }

            (islands, temperature) = (moved, next);
        }

        return await MoveAsync(islands, 1, "posterior") is { } final ? (Finish(final), true) : Unfinished(1);
    }

    // A tempered population looks like a posterior and is not one, so none of it is shown.
    private (ModelFit, bool) Unfinished(double temperature) => (ModelFit.Empty(effort) with
    {
        Warnings = [FormattableString.Invariant($"tempering has reached {temperature:G3} on its way to 1, so it has no posterior or evidence yet.")],
    }, false);

    private async Task<Islands?> MoveAsync(Islands islands, double temperature, string label)
    {
        int count = islands.Particles.Length, size = model.Problem.Prior.Count;
        if (size == 0 || (long)steps * count > settings.MaxDraws - effort.Draws)
        {
            return size == 0 ? islands : null;
        }

        Stage stage = new Stage(MoveKernel.Kind, label).With("temperature", temperature).With("steps", steps).With("chances", chances)
            .With("log_likelihoods", [.. islands.Particles.Select(particle => particle.LogLikelihood)])
            .With("points", [.. islands.Particles.SelectMany(particle => particle.Z)]);
        JobResult result = await model.Jobs.RunAsync(stage, MoveKernel.LeadingColumns + size, count);
        if (!result.IsDone)
        {
            return null;
        }

        double[][] rows = [.. result.Rows()];
        effort = effort.Plus(JobProgress.None with
        {
            Draws = (long)steps * count,
            Failures = [.. effort.Failures.Select((_, status) => ((SolveStatus)status).IsFailure() ? (long)rows.Sum(row => row[MoveKernel.StatusColumn + status]) : 0)],
        });
        Particle[] moved = [.. rows.Select(row => new Particle(row[1], row[MoveKernel.LeadingColumns..]))];
        Adapt(islands.Particles, moved, [.. chances.Select((chance, move) => rows.Sum(row => row[MoveKernel.JumpColumn + move]) / chance)]);
        return islands with { Particles = moved };
    }

    private void Adapt(Particle[] before, Particle[] after, double[] jumps)
    {
        double total = jumps.Sum();
        chances = total > 0 ? [.. jumps.Select(jump => (EvenChanceShare / jumps.Length) + ((1 - EvenChanceShare) * jump / total))] : chances;

        // The slowest parameter decides. Chance alone gives a correlation of about 2 / sqrt(n) to one of them.
        correlation = Enumerable.Range(0, before[0].Z.Length).Select(i => Memory(particle => particle.Z[i])).Append(Memory(particle => particle.LogLikelihood)).Max() - (2 / Math.Sqrt(before.Length));
        double factor = Math.Log(WantedCorrelation) / Math.Log(Math.Clamp(correlation, 0.01, 0.99));
        steps = Math.Min(Math.Max((int)Math.Ceiling(steps * Math.Clamp(factor, 0.7, 2)), FewestSteps), settings.MaxMoves);

        double Memory(Func<Particle, double> value) => Correlation.Pearson(before.Select(value), after.Select(value)) is var r && double.IsFinite(r) ? r : 0;
    }

    private ModelFit Finish(Islands islands)
    {
        double[] weights = islands.Weights;
        Evidence evidence = islands.Evidence;
        var warnings = new List<string>();
        if (correlation > PoorCorrelation)
        {
            warnings.Add(FormattableString.Invariant(
                $"its particles moved little at the last temperature (correlation {correlation:F2}), so the posterior may be too narrow or weigh its modes wrongly. Raise sampler.max_moves or sampler.accept, and compare seeds."));
        }

        if (evidence.Upper - evidence.Log > 1)
        {
            warnings.Add(FormattableString.Invariant(
                $"independent parts of its population disagree on the log evidence by ±{evidence.Upper - evidence.Log:F1}, and the truth may lie above that range. Raise sampler.accept."));
        }

        return new(effort, evidence, effort.Draws, () => [[.. islands.Particles.SelectMany(Row)]]) { Warnings = warnings };

        double[] Row(Particle particle, int index)
        {
            double[] row = [index, -particle.LogLikelihood, weights[index], .. particle.Z];
            model.Problem.Prior.FromNormal(particle.Z, row.AsSpan(ModelFit.LeadingColumns));
            return row;
        }
    }
}
