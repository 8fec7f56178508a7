using CD8Cluster.Inference.Statistics;
using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Inference.Samplers.Tempering;

/// <summary>
/// MCMC proposals shaped by a set of guide particles, in the space where each prior is a standard normal. No one
/// move suits ridges, separate modes and uninformed parameters alike, so there is a menu, chosen from by past success.
/// </summary>
internal sealed class MoveMenu(double[][] guides)
{
    private static readonly (Kind Kind, double Size)[] Moves =
    [
        (Kind.Difference, 1),
        (Kind.Difference, 0.3),
        (Kind.Difference, 0.08),
        (Kind.Difference, 0.015),
        (Kind.ModeJump, 1),
        (Kind.FewDifferences, 1),
        (Kind.FewDifferences, 0.2),
        (Kind.FewDifferences, 0.02),
        (Kind.TowardsFit, 1),
        (Kind.TowardsFit, 0.6),
        (Kind.TowardsFit, 0.3),
        (Kind.FromPrior, 0),
        (Kind.FromPrior, 0.25),
    ];

    private readonly Gaussian fit = new(guides, [.. guides.Select(_ => 1.0 / guides.Length)]);

    private enum Kind
    {
        /// <summary>Differential evolution (ter Braak 2006): z + γ (a - b), for two guides a and b.</summary>
        Difference,

        /// <summary>The whole difference, which carries a particle from one mode to another.</summary>
        ModeJump,
        FewDifferences,

        /// <summary>
        /// The Crank-Nicolson step √(1 - s²) w + s ε in whitened space (Cotter et al. 2013), which leaves the guides'
        /// normal fit unchanged.
        /// </summary>
        TowardsFit,

        /// <summary>Redraws one parameter, and this share of the others.</summary>
        FromPrior,
    }

    public static int Count => Moves.Length;

    /// <summary>The moves that still help where a fitted reference gives the main ones.</summary>
    public static int[] BesideReference { get; } =
        Array.ConvertAll<(Kind, double), int>(
            [
                (Kind.Difference, 0.3),
                (Kind.ModeJump, 1),
                (Kind.FewDifferences, 1),
                (Kind.FewDifferences, 0.2),
                (Kind.FromPrior, 0),
            ],
            move => Array.IndexOf(Moves, move)
        );

    /// <summary>
    /// Changes <paramref name="z"/>, and returns the log of the acceptance ratio's part that is not the likelihood.
    /// </summary>
    public double Propose(int move, Span<double> z, Span<double> scratch, ref RandomStream random)
    {
        (Kind kind, double size) = Moves[move];
        double before = Gaussian.SquaredLength(z);
        int chosen = random.NextIndex(z.Length);
        if (kind == Kind.FromPrior)
        {
            Redraw(z, chosen, size, ref random);
            return 0;
        }

        double correction = 0;
        if (kind == Kind.TowardsFit)
        {
            correction = StepTowardsFit(z, size, scratch, ref random);
        }
        else
        {
            StepAlongDifference(kind, z, chosen, size, ref random);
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

    private static void Redraw(Span<double> z, int chosen, double share, ref RandomStream random)
    {
        for (int i = 0; i < z.Length; i++)
        {
            if (i == chosen || random.NextUniform() < share)
            {
                z[i] = random.NextNormal();
            }
        }
    }

    // Returns the change in the squared length of the whitened point.
    private double StepTowardsFit(Span<double> z, double size, Span<double> white, ref RandomStream random)
    {
        fit.Whiten(z, white);
        double before = Gaussian.SquaredLength(white);
        Gaussian.Perturb(white, Math.Sqrt(1 - (size * size)), size, ref random);
        fit.Colour(white, z);
        return Gaussian.SquaredLength(white) - before;
    }

    private void StepAlongDifference(Kind kind, Span<double> z, int chosen, double size, ref RandomStream random)
    {
        double[] from = guides[random.NextIndex(guides.Length)];
        double[] to = guides[random.NextIndex(guides.Length)];
        double forDimension = kind == Kind.Difference ? 2.38 / Math.Sqrt(2 * z.Length) : 1;
        double scale = kind == Kind.ModeJump ? 1 : size * (0.5 + random.NextUniform()) * forDimension;
        for (int i = 0; i < z.Length; i++)
        {
            if (kind != Kind.FewDifferences || i == chosen || random.NextUniform() * z.Length < 1)
            {
                // The jitter lets particles part again when the guides have collapsed onto a few points.
                double jitter = 1e-4 * fit.Sd[i] * (random.NextUniform() - 0.5);
                z[i] += scale * (to[i] - from[i] + jitter);
            }
        }
    }
}
