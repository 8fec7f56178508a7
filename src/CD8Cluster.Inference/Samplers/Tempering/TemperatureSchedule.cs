using CD8Cluster.Inference.Statistics;

namespace CD8Cluster.Inference.Samplers.Tempering;

/// <summary>
/// Chooses each temperature by bisection, so that reweighting leaves a target effective sample size (Jasra et al.
/// 2011).
/// </summary>
internal static class TemperatureSchedule
{
    // As a share of the population.
    public const double TargetEss = 0.7;
    private const int Bisections = 24;
    private const double MinLogShare = -720;

    public static double NextTemperature(Population population, double temperature, double targetEss)
    {
        double left = 1 - temperature;
        double best = population.Particles.Max(particle => particle.LogLikelihood);
        double[] weights = new double[population.Particles.Length];
        if (MeetsTarget(left))
        {
            return 1;
        }

        // The search is on the log of the share of what is left, since a first rise can be tiny.
        double low = MinLogShare;
        double high = 0;
        for (int round = 0; round < Bisections; round++)
        {
            double middle = 0.5 * (low + high);
            if (MeetsTarget(left * Math.Exp(middle)))
            {
                low = middle;
            }
            else
            {
                high = middle;
            }
        }

        double rise = left * Math.Exp(high);
        return rise >= left ? 1 : temperature + rise;

        bool MeetsTarget(double rise)
        {
            for (int index = 0; index < weights.Length; index++)
            {
                weights[index] = Math.Exp(rise * (population.Particles[index].LogLikelihood - best));
            }

            return Weighted.EffectiveSize(weights) >= targetEss * weights.Length;
        }
    }
}
