using CD8Cluster.Inference.Statistics;
using CD8Cluster.Simulation.Randomness;
using MathNet.Numerics.Distributions;

namespace CD8Cluster.Inference.Samplers.Tempering;

/// <summary>One member of a population.</summary>
/// <param name="LogLikelihood">
/// What is tempered. From a reference, it is the log of likelihood × prior / reference.
/// </param>
/// <param name="Z">The parameters, in the space where each prior is a standard normal.</param>
internal sealed record Particle(double LogLikelihood, double[] Z)
{
    /// <summary>
    /// The parts of the log-likelihood, where donors have values of their own; empty until it has moved.
    /// </summary>
    public double[] DonorLogLikelihoods { get; init; } = [];
}

/// <summary>
/// Particles in islands that never exchange any, each with its own estimate of the evidence. How far they disagree is
/// the real Monte Carlo error, poor mixing included. Particle i lives on island i mod <see cref="Islands"/>.
/// </summary>
internal sealed record Population(Particle[] Particles, double[] LogEvidence)
{
    public const int Islands = 16;
    public const int MinParticles = 4 * Islands;

    public Evidence Evidence
    {
        get
        {
            double log = Weighted.LogSum(LogEvidence) - Math.Log(Islands);
            double[] ratios = [.. LogEvidence.Select(own => Math.Exp(own - log))];

            // The spread of the logs is the larger when a few islands fall far short, and the error is then skewed.
            double sd = Math.Max(Weighted.Moments(ratios, []).Sd, Weighted.Moments(LogEvidence, []).Sd);
            double margin = StudentT.InvCDF(0, 1, Islands - 1, 0.975) * sd / Math.Sqrt(Islands);
            return new(log, log - margin, log + margin);
        }
    }

    /// <summary>A particle weighs its island's share of the evidence.</summary>
    public double[] Weights =>
        Weighted.FromLogs(
            Particles.Select((_, index) => LogEvidence[index % Islands] - Math.Log(SizeOf(index % Islands)))
        );

    /// <summary>
    /// Each island is charged the draws that it took to fill, as the rest of the prior has no likelihood.
    /// </summary>
    public static Population FromPrior(IReadOnlyList<PriorLikelihoodRow> rows)
    {
        double[] draws = new double[Islands];
        long previous = -1;
        foreach ((int index, PriorLikelihoodRow row) in rows.Index())
        {
            draws[index % Islands] += row.Draw - previous;
            previous = row.Draw;
        }

        var population = new Population([.. rows.Select(row => row.Particle)], []);
        return population with
        {
            LogEvidence = [.. draws.Select((own, island) => Math.Log((population.SizeOf(island) - 1) / (own - 1)))],
        };
    }

    /// <summary>
    /// Weighs each particle by its likelihood to the power <paramref name="rise"/>. An island's evidence gains its mean
    /// weight.
    /// </summary>
    public WeightedPopulation Reweight(double rise)
    {
        double[] logEvidence = [.. LogEvidence];
        double[][] weights = new double[Islands][];
        for (int island = 0; island < Islands; island++)
        {
            double[] logs =
            [
                .. Enumerable
                    .Range(0, SizeOf(island))
                    .Select(member => rise * Particles[IndexOf(island, member)].LogLikelihood),
            ];
            weights[island] = Weighted.FromLogs(logs);
            logEvidence[island] += Weighted.LogSum(logs) - Math.Log(logs.Length);
        }

        return new(this with { LogEvidence = logEvidence }, weights);
    }

    public static int IndexOf(int island, int member) => island + (member * Islands);

    private int SizeOf(int island) => (Particles.Length - island + Islands - 1) / Islands;
}

/// <summary>A population whose particles have weights, which sum to one on each island.</summary>
internal sealed record WeightedPopulation(Population Population, double[][] WeightsByIsland)
{
    /// <summary>
    /// Systematic resampling (Kitagawa 1996) within each island: parents are read at the points (k + u) / n.
    /// </summary>
    public Population Resample(RandomStream random)
    {
        var particles = new Particle[Population.Particles.Length];
        foreach ((int island, double[] weights) in WeightsByIsland.Index())
        {
            double offset = random.NextUniform();
            double reached = weights[0];
            int parent = 0;
            for (int member = 0; member < weights.Length; member++)
            {
                while (reached < (member + offset) / weights.Length && parent < weights.Length - 1)
                {
                    reached += weights[++parent];
                }

                particles[Population.IndexOf(island, member)] = Population.Particles[
                    Population.IndexOf(island, parent)
                ];
            }
        }

        return Population with
        {
            Particles = particles,
        };
    }
}
