using CD8Cluster.Inference.Randomness;
using CD8Cluster.Inference.Statistics;
using MathNet.Numerics.Distributions;

namespace CD8Cluster.Inference.Samplers;

internal sealed record Particle(double LogLikelihood, double[] Z);

/// <summary>
/// A population in islands that never exchange particles, each with its own estimate of the evidence. How far they
/// disagree is the real Monte Carlo error, poor mixing included. Particle i lives on island i mod <see cref="Count"/>.
/// </summary>
internal sealed record Islands(Particle[] Particles, double[] LogEvidence)
{
    public const int Count = 16, FewestParticles = 4 * Count;

    // The share of the effective sample size that one rise in temperature keeps.
    private const double KeptShare = 0.7;

    public Evidence Evidence
    {
        get
        {
            // The spread of the logs is the larger when a few islands fall far short, and the error is then skewed.
            double log = Weighted.LogSum(LogEvidence) - Math.Log(Count);
            double sd = Math.Max(Weighted.Moments([.. LogEvidence.Select(own => Math.Exp(own - log))], []).Sd, Weighted.Moments(LogEvidence, []).Sd);
            double margin = StudentT.InvCDF(0, 1, Count - 1, 0.975) * sd / Math.Sqrt(Count);
            return new(log, log - margin, log + margin);
        }
    }

    /// <summary>A particle weighs its island's share of the evidence.</summary>
    public double[] Weights => Weighted.FromLogs(Particles.Select((_, index) => LogEvidence[index % Count] - Math.Log(SizeOf(index % Count))));

    /// <summary>Each island is charged the draws that it took to fill, as the rest of the prior has no likelihood.</summary>
    public static Islands FromPrior(double[][] rows)
    {
        double[] draws = new double[Count];
        for (int index = 0; index < rows.Length; index++)
        {
            draws[index % Count] += rows[index][0] - (index == 0 ? -1 : rows[index - 1][0]);
        }

        var islands = new Islands([.. rows.Select(row => new Particle(row[1], row[PriorLikelihoodKernel.LeadingColumns..]))], []);
        return islands with { LogEvidence = [.. draws.Select((own, island) => Math.Log((islands.SizeOf(island) - 1) / (own - 1)))] };
    }

    /// <summary>
    /// The effective size of a finished population, for its worst parameter. Weights alone overstate it when particles
    /// keep to their modes, which shows as islands whose means disagree.
    /// </summary>
    public static double EffectiveSize(double[] weights, IReadOnlyList<double[]> parameters)
    {
        double least = double.PositiveInfinity, total = weights.Sum();
        foreach (double[] values in parameters)
        {
            (double mean, double sd) = Weighted.Moments(values, weights);
            double[] gaps = new double[Count];
            for (int index = 0; index < values.Length; index++)
            {
                gaps[index % Count] += weights[index] / total * (values[index] - mean);
            }

            least = sd > 0 ? Math.Min(least, (Count - 1.0) / Count / gaps.Sum(gap => gap / sd * (gap / sd))) : least;
        }

        // The worst of many parameters looks worse than it is, by about this much.
        double chance = ChiSquared.InvCDF(Count - 1, Math.Pow(0.5, 1.0 / Math.Max(1, parameters.Count))) / (Count - 1);
        return Math.Min(Weighted.EffectiveSize(weights), least * chance);
    }

    /// <summary>The largest rise in temperature, up to <paramref name="most"/>, that keeps enough of the sample.</summary>
    public double NextRise(double most)
    {
        double best = Particles.Max(particle => particle.LogLikelihood), low = -720, high = 0;
        double[] weights = new double[Particles.Length];
        for (int round = 0; round < 24 && !(round == 0 && Keeps(most)); round++)
        {
            double middle = 0.5 * (low + high);
            (low, high) = Keeps(most * Math.Exp(middle)) ? (middle, high) : (low, middle);
        }

        return most * Math.Exp(high);

        bool Keeps(double rise)
        {
            for (int index = 0; index < weights.Length; index++)
            {
                weights[index] = Math.Exp(rise * (Particles[index].LogLikelihood - best));
            }

            return Weighted.EffectiveSize(weights) >= KeptShare * weights.Length;
        }
    }

    /// <summary>Reweighs for a rise in temperature, and resamples each island systematically.</summary>
    public Islands Warm(double rise, RandomStream random)
    {
        (var particles, double[] logEvidence) = (new Particle[Particles.Length], [.. LogEvidence]);
        for (int island = 0; island < Count; island++)
        {
            Particle[] members = [.. Enumerable.Range(0, SizeOf(island)).Select(member => Particles[island + (member * Count)])];
            double[] logs = [.. members.Select(member => rise * member.LogLikelihood)], weights = Weighted.FromLogs(logs);
            logEvidence[island] += Weighted.LogSum(logs) - Math.Log(members.Length);
            double offset = random.NextUniform(), reached = weights[0];
            for (int place = 0, parent = 0; place < members.Length; place++)
            {
                while (reached < (place + offset) / members.Length && parent < members.Length - 1)
                {
                    reached += weights[++parent];
                }

                particles[island + (place * Count)] = members[parent];
            }
        }

        return new(particles, logEvidence);
    }

    private int SizeOf(int island) => (Particles.Length - island + Count - 1) / Count;
}
