using System.Globalization;
using CD8Cluster.Inference.Jobs;
using CD8Cluster.Inference.Priors;
using CD8Cluster.Inference.Samplers.Tempering.Donors;
using CD8Cluster.Inference.Stages;
using CD8Cluster.Inference.Statistics;
using CD8Cluster.Simulation;
using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Inference.Samplers.Tempering;

/// <summary>One temperature of a run, and how particles move at it.</summary>
internal sealed record Rung(double Temperature, int Steps, double[] Chances, double[][] Guides);

/// <summary>
/// One population's way from a reference, or from the prior, to the posterior: an SMC sampler (Del Moral, Doucet and
/// Jasra 2006) over reference^(1 - T) × (prior × likelihood)^T, with MCMC moves at each temperature T.
/// </summary>
/// <param name="jobs">Where its jobs run.</param>
/// <param name="prefix">Begins the labels of its jobs.</param>
/// <param name="reference">Null for the prior.</param>
/// <param name="maxSteps">The most moves for a particle in one round.</param>
internal sealed class TemperedRun(JobSequence jobs, string prefix, Mixture? reference, int maxSteps)
{
    private const int MaxGuides = 250;
    private const int MaxSettlingRounds = 8;
    private const int MaxRoundsForAgreement = 8;
    private const int LeastRoundsForAgreement = 2;
    private const double AgreedShare = 0.8;
    private const double Forgotten = 0.06;
    private const double PoorCorrelation = 0.4;

    private readonly MoveTuner tuner = new(jobs.Model.Problem.Prior.ParameterCount, maxSteps);
    private readonly EquilibriumWatch equilibrium = new();
    private readonly StreamKey key =
        prefix.Length == 0
            ? jobs.Model.Key
            : jobs.Model.Key.Fork(prefix.Aggregate(0, (sum, letter) => (31 * sum) + letter));
    private readonly List<Rung> plan = [];
    private Particle[] resampled = [];

    // The correlation between where the particles were last resampled and where they are.
    private double memory;

    public string Prefix => prefix;

    public Mixture? Reference => reference;

    public Population Population { get; private set; } = new([], []);

    public double Temperature { get; private set; }

    /// <summary>What it learnt of each temperature, for another run from the same reference to follow.</summary>
    public IReadOnlyList<Rung> Plan => plan;

    /// <summary>The z of its particles after each round at the last temperature.</summary>
    public List<double[]> Sample { get; } = [];

    public IEnumerable<string> Warnings =>
        memory > PoorCorrelation
            ? equilibrium.Warnings.Prepend(
                string.Create(
                    CultureInfo.InvariantCulture,
                    $"its particles moved little at the last temperature (correlation {memory:F2}), "
                        + $"so the posterior may be too narrow or weigh its modes wrongly. "
                        + $"Raise sampler.max_moves or sampler.accept."
                )
            )
            : equilibrium.Warnings;

    /// <summary>As a summary will give it: less than the weights allow, where the islands disagree.</summary>
    public double EffectiveSize
    {
        get
        {
            JointPrior prior = jobs.Model.Problem.Prior;
            double[][] rows = Array.ConvertAll(Population.Particles, particle => prior.FromNormal(particle.Z));
            double[][] columns =
            [
                .. Enumerable.Range(0, prior.ParameterCount).Select(i => Array.ConvertAll(rows, row => row[i])),
            ];
            return GroupedSample.EffectiveSize(Population.Islands, Population.Weights, columns);
        }
    }

    /// <summary>A few copies stuck in a far tail hardly show in a correlation, but do set their island's mean apart.</summary>
    public bool IslandsAgree => EffectiveSize >= AgreedShare * Weighted.EffectiveSize(Population.Weights);

    public double LogLikelihoodOf(Particle particle) =>
        particle.LogLikelihood + (reference?.LogOverPrior(particle.Z, new double[reference.Components.Count]) ?? 0);

    /// <summary>
    /// Returns how many particles it found in <paramref name="patience"/> draws; it needs all of them.
    /// </summary>
    public async Task<long> StartAsync(long size, long patience, JobPlace place)
    {
        var stage = new PriorLikelihoodStage($"{prefix}prior") { Reference = reference };
        var limits = new JobLimits(Math.Min(patience, jobs.DrawsLeft), size);
        JobResult<PriorLikelihoodRow> start = await jobs.TryAsync(stage, limits, place.Part(0, 0.05));
        jobs.Spend(Effort.Of(start.Progress));
        if (start.Progress.Rows >= size)
        {
            Take(Population.FromPrior([.. start.Rows()]));
        }
        else if (start.Progress.Draws < patience)
        {
            throw new WorkStoppedException();
        }

        return start.Progress.Rows;
    }

    /// <summary>Raises the temperature as fast as the population can follow, up to so many times.</summary>
    public async Task AdaptAsync(double targetEss, int maxTemperatures, JobPlace place)
    {
        double first = double.NaN;
        while (Temperature < 1 && plan.Count < maxTemperatures)
        {
            double next = TemperatureSchedule.NextTemperature(Population, Temperature, targetEss);
            first = plan.Count == 0 ? next / 2 : first;

            // Temperatures grow by about one factor each time, so their logs show how far it has come.
            double done = 1 - (Math.Log(next) / Math.Log(first));
            await RiseAsync(Tuned(next), plan.Count, place.Part(0, 0.7 * done));
            plan.Add(Tuned(next));
        }
    }

    /// <summary>
    /// Follows another run's plan. Nothing then passes between islands, and each one's evidence is unbiased.
    /// </summary>
    public async Task FollowAsync(IReadOnlyList<Rung> given, JobPlace place)
    {
        foreach ((int round, Rung rung) in given.Index())
        {
            await RiseAsync(rung, round, place.Part(0, 0.7 * (round + 1) / given.Count));
            plan.Add(rung);
        }
    }

    /// <summary>
    /// Moves on at a temperature of 1, to gather a larger <see cref="Sample"/> and to tune the last rung.
    /// </summary>
    public async Task GatherAsync(int rounds, JobPlace place)
    {
        for (int round = 0; round < rounds; round++)
        {
            await MoveAsync(Tuned(1), $"posterior-{round}", place.Part(0.7, 0.7 + (0.3 * (round + 1) / rounds)));
            plan[^1] = Tuned(1);
        }
    }

    /// <summary>
    /// Moves on at a temperature of 1, until the particles have forgotten the last resampling.
    /// </summary>
    public async Task SettleAsync(JobPlace place)
    {
        // A run from the prior tunes each round's steps to forget, so one more is enough.
        int rounds = reference is null ? 1 : MaxSettlingRounds;
        for (int round = 0; round < rounds && (reference is null || memory > Forgotten); round++)
        {
            await MoveAsync(
                reference is null ? Tuned(1) : plan[^1],
                round == 0 ? "posterior" : $"posterior-{round}",
                place.Part(0.7, 1 - (0.3 * Math.Pow(0.5, round + 1)))
            );
        }
    }

    /// <summary>
    /// Moves on under another reference, until the islands agree. The evidence is fixed by now, so the new reference
    /// may be fitted to these very particles, and free those that are stuck where the old one fell short.
    /// </summary>
    public async Task ReconcileAsync(Mixture better, JobPlace place)
    {
        double[] shares = new double[better.Components.Count];
        Particle[] rebased = Array.ConvertAll(Population.Particles, own =>
            own with
            {
                LogLikelihood = LogLikelihoodOf(own) - better.LogOverPrior(own.Z, shares),
            }
        );
        Population = Population with { Particles = rebased };
        reference = better;
        for (
            int round = 0;
            round < MaxRoundsForAgreement && (round < LeastRoundsForAgreement || !IslandsAgree);
            round++
        )
        {
            await MoveAsync(plan[^1], $"agreement-{round}", place);
        }
    }

    private Rung Tuned(double temperature) =>
        new(
            temperature,
            tuner.Steps,
            tuner.Chances,
            [.. Weighted.Spread(Population.Particles, MaxGuides).Select(own => own.Z)]
        );

    private async Task RiseAsync(Rung rung, int round, JobPlace place)
    {
        Population = Population.Reweight(rung.Temperature - Temperature).Resample(key.Stream(round));
        resampled = Population.Particles;
        await MoveAsync(rung, $"temperature-{round:D3}", place);
        Temperature = rung.Temperature;
    }

    private async Task MoveAsync(Rung rung, string label, JobPlace place)
    {
        int size = jobs.Model.Problem.Prior.Count;
        if (size == 0)
        {
            return;
        }

        Particle[] particles = Population.Particles;
        var moving = ParticleSet.Of(particles, guidesItself: reference is null);
        Stage<MoveRow> stage = jobs.Model.Model.Problem.Donors.AreDrawn
            ? new DonorMoveStage(prefix + label, rung.Temperature, rung.Steps, rung.Chances, moving)
            : new MoveStage(prefix + label, rung.Temperature, rung.Steps, rung.Chances, moving)
            {
                Reference = reference,
                Guides = rung.Guides,
            };
        string text = string.Create(CultureInfo.InvariantCulture, $"{place.Text} at temperature {rung.Temperature:G2}");
        MoveRow[] rows = await jobs.RunAsync(stage, particles.Length, place with { Text = text }, (some, _) =>
        {
            IEnumerable<long> failures = Enum.GetValues<SolveStatus>()
                .Select(status => some.Sum(row => row.Failures(status)));
            return Effort.None with { Draws = (long)rung.Steps * some.Length, Failures = [.. failures] };
        });
        tuner.Adapt(particles, rows);
        memory = rung.Temperature < 1 ? 0 : tuner.Correlations(resampled, rows).Worst;
        equilibrium.Observe(rung.Temperature, particles, rows);
        Take(Population with { Particles = [.. rows.Select(row => row.ToParticle(size))] });
        Sample.AddRange(rung.Temperature < 1 ? [] : Population.Particles.Select(particle => particle.Z));
    }

    private void Take(Population population)
    {
        Population = population;
        foreach (Particle particle in Weighted.Spread(population.Particles, MaxGuides))
        {
            jobs.Meet(LogLikelihoodOf(particle), particle.Z);
        }
    }
}
