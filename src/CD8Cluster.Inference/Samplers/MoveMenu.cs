using CD8Cluster.Inference.Randomness;
using CD8Cluster.Inference.Statistics;

namespace CD8Cluster.Inference.Samplers;

/// <summary>
/// MCMC proposals shaped by a set of guide particles, in the space where each prior is a standard normal. No one
/// move suits ridges, separate modes and uninformed parameters alike, so there is a menu, chosen from by past success.
/// </summary>
internal sealed class MoveMenu(double[][] guides)
{
    private static readonly (Kind Kind, double Size)[] Moves =
    [
        (Kind.Difference, 1), (Kind.Difference, 0.3), (Kind.Difference, 0.08), (Kind.Difference, 0.015), (Kind.ModeJump, 1),
        (Kind.FewDifferences, 1), (Kind.FewDifferences, 0.2), (Kind.FewDifferences, 0.02),
        (Kind.TowardsFit, 1), (Kind.TowardsFit, 0.6), (Kind.TowardsFit, 0.3),
        (Kind.FromPrior, 0), (Kind.FromPrior, 0.25),
    ];

    private readonly Gaussian fit = new(guides, [.. guides.Select(_ => 1.0 / guides.Length)]);

    private enum Kind
    {
        /// <summary>Differential evolution: a step along the difference of two guides.</summary>
        Difference,

        /// <summary>The whole difference, which carries a particle from one mode to another.</summary>
        ModeJump,
        FewDifferences,

        /// <summary>An autoregressive step that leaves the guides' normal fit unchanged.</summary>
        TowardsFit,

        /// <summary>Redraws one parameter, and this share of the others.</summary>
        FromPrior,
    }

    public static int Count => Moves.Length;

    /// <summary>Changes <paramref name="z"/>, and returns the log of the acceptance ratio's part that is not the likelihood.</summary>
    public double Propose(int move, Span<double> z, Span<double> scratch, ref RandomStream random)
    {
        (Kind kind, double size) = Moves[move];
        double before = Gaussian.SquaredLength(z), correction = 0;
        int surely = random.NextIndex(z.Length);
        if (kind == Kind.TowardsFit)
        {
            fit.Whiten(z, scratch);
            correction -= Gaussian.SquaredLength(scratch);
            Gaussian.Perturb(scratch, Math.Sqrt(1 - (size * size)), size, ref random);
            correction += Gaussian.SquaredLength(scratch);
            fit.Colour(scratch, z);
        }
        else if (kind == Kind.FromPrior)
        {
            for (int i = 0; i < z.Length; i++)
            {
                z[i] = i == surely || random.NextUniform() < size ? random.NextNormal() : z[i];
            }

            return 0;
        }
        else
        {
            (double[] from, double[] to) = (guides[random.NextIndex(guides.Length)], guides[random.NextIndex(guides.Length)]);
            double scale = kind == Kind.ModeJump ? 1 : size * (0.5 + random.NextUniform()) * (kind == Kind.Difference ? 2.38 / Math.Sqrt(2 * z.Length) : 1);
            for (int i = 0; i < z.Length; i++)
            {
                // The jitter lets particles part again when the guides have collapsed onto a few points.
                z[i] += kind != Kind.FewDifferences || i == surely || random.NextUniform() * z.Length < 1
                    ? scale * (to[i] - from[i] + (1e-4 * fit.Sd[i] * (random.NextUniform() - 0.5)))
                    : 0;
            }
        }

        return 0.5 * (correction + before - Gaussian.SquaredLength(z));
    }

    /// <summary>The squared length of a jump, in units of the guides' spread.</summary>
    public double Jump(ReadOnlySpan<double> from, ReadOnlySpan<double> to)
    {
        double sum = 0;
        for (int i = 0; i < from.Length; i++)
        {
            sum += Math.Min(4, (to[i] - from[i]) * (to[i] - from[i]) / (fit.Sd[i] * fit.Sd[i]));
        }

        return sum;
    }
}
