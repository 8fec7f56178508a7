using System.Globalization;
using CD8Cluster.Inference.Statistics;

namespace CD8Cluster.Inference.Samplers.Tempering;

/// <summary>
/// Notices a region of high likelihood that was found too late, as happens with data far in a heavy-tailed prior.
/// Moves leave the mean log likelihood of a population in equilibrium as it was, so a clear rise shows that the
/// evidence of earlier temperatures left that region out. Every island misses it alike, so their spread cannot show it.
/// </summary>
internal sealed class EquilibriumWatch
{
    // Resampled particles are not independent, and a run has hundreds of rounds, so the bar is high.
    private const double StandardErrors = 8;

    // A smaller gain in the tempered log likelihood has little effect on the evidence.
    private const double HarmlessGain = 1;

    private double gain;

    public IEnumerable<string> Warnings =>
        gain > HarmlessGain
            ?
            [
                string.Create(
                    CultureInfo.InvariantCulture,
                    $"its particles found a much better fit late, so the log evidence may be too low, "
                        + $"by {gain:N0} or even more. The fit probably lies far in a prior's tail; "
                        + $"widen that prior, or raise sampler.accept."
                ),
            ]
            : [];

    public void Observe(double temperature, Particle[] before, MoveRow[] after)
    {
        double[] rises = [.. after.Zip(before, (row, particle) => row.LogLikelihood - particle.LogLikelihood)];
        (double mean, double sd) = Weighted.Moments(rises, []);
        if (mean > StandardErrors * sd / Math.Sqrt(rises.Length))
        {
            gain += temperature * mean;
        }
    }
}
