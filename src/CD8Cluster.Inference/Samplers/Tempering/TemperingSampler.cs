using System.Globalization;
using CD8Cluster.Inference.Jobs;
using CD8Cluster.Inference.Samplers.Tempering.Donors;
using CD8Cluster.Inference.Stages;
using CD8Cluster.Inference.Statistics;
using CD8Cluster.Simulation;

namespace CD8Cluster.Inference.Samplers.Tempering;

/// <summary>
/// The exact posterior and marginal likelihood, by an SMC sampler (Del Moral, Doucet and Jasra 2006) over
/// prior(θ) × likelihood(θ)^T. The temperature T rises from 0 to 1 as fast as the population can follow, with MCMC
/// moves at each until the particles have forgotten where they were.
/// </summary>
internal sealed class TemperingSampler(ModelWork model, TemperingSettings settings)
{
    private const int MaxTemperatures = 2000;
    private const double PoorCorrelation = 0.6;

    private readonly MoveTuner tuner = new(model.Problem.Prior.ParameterCount, settings.MaxMoves);
    private readonly EquilibriumWatch equilibrium = new();
    private Effort effort = Effort.None;

    public static async Task<Fit> RunAsync(IReadOnlyList<ModelWork> models, TemperingSettings settings)
    {
        Outcome[] outcomes = await Task.WhenAll(
            models.Select(model => Task.Run(new TemperingSampler(model, settings).TemperAsync))
        );
        bool answered =
            outcomes.All(outcome => outcome.IsFinished)
            && outcomes.Any(outcome => double.IsFinite(outcome.Fit.Evidence.Log));
        return new(null, answered, [.. outcomes.Select(outcome => outcome.Fit)]);
    }

    private async Task<Outcome> TemperAsync()
    {
        var limits = new JobLimits(Math.Min(settings.Patience, settings.MaxDraws), settings.Accept);
        JobResult<PriorLikelihoodRow> start = await model.RunAsync(new PriorLikelihoodStage("prior"), limits);
        effort = effort.Plus(start.Progress);
        if (start.Progress.Rows < settings.Accept)
        {
            return start.Progress.Draws < settings.Patience ? Unfinished(0) : GaveUp(start.Progress.Rows);
        }

        var population = Population.FromPrior([.. start.Rows()]);
        double temperature = 0;
        for (int round = 0; temperature < 1; round++)
        {
            double next = TemperatureSchedule.NextTemperature(population, temperature);
            Population resampled = population.Reweight(next - temperature).Resample(model.Key.Stream(round));
            Population? moved =
                round < MaxTemperatures ? await MoveAsync(resampled, next, $"temperature-{round:D3}") : null;
            if (moved is null)
            {
                return Unfinished(temperature);
            }

            population = moved;
            temperature = next;
        }

        Population? final = await MoveAsync(population, 1, "posterior");
        return final is null ? Unfinished(1) : new(Finish(final), IsFinished: true);
    }

    // Null if the run is stopped first, or the budget is spent.
    private async Task<Population?> MoveAsync(Population population, double temperature, string label)
    {
        if (model.Problem.Prior.Count == 0)
        {
            return population;
        }

        Particle[] particles = population.Particles;
        long solves = (long)tuner.Steps * particles.Length;
        if (solves > settings.MaxDraws - effort.Draws)
        {
            return null;
        }

        Stage<MoveRow> stage = model.Model.Problem.Donors.AreDrawn
            ? new DonorMoveStage(label, temperature, tuner.Steps, tuner.Chances, particles)
            : new MoveStage(label, temperature, tuner.Steps, tuner.Chances, particles);
        JobResult<MoveRow> result = await model.RunAsync(stage, new(particles.Length));
        if (!result.IsDone)
        {
            return null;
        }

        MoveRow[] rows = [.. result.Rows()];
        IEnumerable<long> failures = Enum.GetValues<SolveStatus>()
            .Select(status => rows.Sum(row => row.Failures(status)));
        effort = effort.Plus(JobProgress.None with { Draws = solves, Failures = [.. failures] });
        tuner.Adapt(particles, rows);
        equilibrium.Observe(temperature, particles, rows);
        return population with { Particles = [.. rows.Select(row => row.ToParticle(model.Problem.Prior.Count))] };
    }

    // A tempered population looks like a posterior and is not one, so none of it is shown.
    private Outcome Unfinished(double temperature)
    {
        string warning = string.Create(
            CultureInfo.InvariantCulture,
            $"tempering has reached {temperature:G3} on its way to 1, so it has no posterior or evidence yet."
        );
        return new(ModelFit.Empty(effort) with { Warnings = [warning] }, IsFinished: false);
    }

    private Outcome GaveUp(long found)
    {
        string warning =
            $"only {found} of {settings.Patience} prior draws gave the data any likelihood, "
            + "too few to start from. Check its outputs and noise, or lower sampler.min_acceptance.";
        return new(ModelFit.Empty(effort) with { Warnings = [warning] }, IsFinished: true);
    }

    private ModelFit Finish(Population population)
    {
        double[] weights = population.Weights;
        IEnumerable<PosteriorRow> rows = population.Particles.Select(
            (particle, index) =>
                new PosteriorRow(
                    index,
                    -particle.LogLikelihood,
                    weights[index],
                    model.Problem.Prior.FromNormal(particle.Z)
                )
        );
        return new(effort, population.Evidence, effort.Draws, rows)
        {
            Warnings = [.. Warnings(population.Evidence), .. equilibrium.Warnings],
        };
    }

    private IEnumerable<string> Warnings(Evidence evidence)
    {
        if (tuner.Autocorrelation > PoorCorrelation)
        {
            yield return string.Create(
                CultureInfo.InvariantCulture,
                $"its particles moved little at the last temperature (correlation {tuner.Autocorrelation:F2}), "
                    + $"so the posterior may be too narrow or weigh its modes wrongly. "
                    + $"Raise sampler.max_moves or sampler.accept, and compare seeds."
            );
        }

        double margin = evidence.Upper - evidence.Log;
        if (margin > 1)
        {
            yield return string.Create(
                CultureInfo.InvariantCulture,
                $"independent parts of its population disagree on the log evidence by ±{margin:F1}, "
                    + $"and the truth may lie above that range. Raise sampler.accept."
            );
        }
    }

    private sealed record Outcome(ModelFit Fit, bool IsFinished);
}
