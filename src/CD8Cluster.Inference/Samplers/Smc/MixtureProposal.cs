using CD8Cluster.Inference.Stages;
using CD8Cluster.Inference.Statistics;
using CD8Cluster.Simulation.Randomness;
using MathNet.Numerics.LinearAlgebra;

namespace CD8Cluster.Inference.Samplers.Smc;

/// <summary>
/// A mixture of normals fitted to the last generation, and drawn back towards the prior: q ∝ posterior^β prior^(1 - β).
/// So a parameter that the data ignore keeps its prior and adds no noise to the weights, which is what lets there be
/// many. β = 1/2 gives the most effective draws for each simulation (Alsing et al. 2018) where the fit is exact; here
/// it is chosen on particles that were held out. A wider normal guards the tails, and the prior itself bounds every
/// weight.
/// </summary>
internal sealed class MixtureProposal : IProposal
{
    public static readonly MixtureProposal Prior = new(null);

    private const double PriorShare = 0.04;
    private const double WideShare = 0.1;

    // The wide normal's power, as a share of β.
    private const double WidePower = 0.4;

    // Quantiles suffer from uneven weights more than means do, so evenness is worth some speed.
    private const double EvennessPower = 2.5;
    private const int MaxPoints = 4000;

    private static readonly double[] Powers = [0.7, 0.55, 0.45, 0.35, 0.27, 0.2, 0.12, 0.05];

    private readonly GaussianMixture? mixture;

    private MixtureProposal(GaussianMixture? mixture) => this.mixture = mixture;

    /// <summary>Null where the particles are too few to give a shape. The weights sum to one.</summary>
    public static MixtureProposal? Fit(IReadOnlyList<double[]> particles, double[] weights)
    {
        const int MinParticles = 8;
        if (particles.Count < MinParticles || particles[0].Length == 0)
        {
            return null;
        }

        int stride = 1 + ((particles.Count - 1) / MaxPoints);
        double[][] points = [.. particles.Where((_, i) => i % stride == 0)];
        weights = Truncated([.. weights.Where((_, i) => i % stride == 0)]);
        GaussianMixture fitted = GaussianMixture.Fit(points, weights);

        double[] even = Half(weights, 0);
        var whole = new Gaussian(points, even);
        GaussianMixture trial = GaussianMixture.Of(points, fitted.Memberships(points, even).Weights)
            ?? new([whole], [1]);
        double power = Powers.MaxBy(power => Tempered(trial, whole, power).Merit(points, Half(weights, 1)));
        return Tempered(fitted, new(points, weights), power);
    }

    public static MixtureProposal Read(double[] numbers)
    {
        var pack = new NumberPack(numbers);
        return pack.HasMore ? new(Read(pack.Next())) : Prior;

        GaussianMixture Read(double[] shares) =>
            new(
                [
                    .. shares.Select(_ => new Gaussian(
                        pack.Next(),
                        Matrix<double>.Build.DenseOfRowArrays(pack.NextRows()).ToArray()
                    )),
                ],
                shares
            );
    }

    public double[] Write() =>
        mixture is null
            ? []
            : NumberPack.Of([
                mixture.Shares,
                .. mixture.Components.SelectMany(component =>
                    (double[][])
                        [
                            [.. component.Mean],
                            NumberPack.Of(component.Covariance.ToRowArrays()),
                        ]
                ),
            ]);

    public void Sample(RandomStream random, Span<double> z, Span<double> scratch)
    {
        double pick = random.NextUniform();
        scratch.Clear();
        Gaussian.Perturb(scratch, 0, 1, ref random);
        for (int component = 0; component < mixture?.Shares.Length; component++)
        {
            pick -= mixture.Shares[component];
            if (pick < 0)
            {
                mixture.Components[component].Colour(scratch, z);
                return;
            }
        }

        scratch.CopyTo(z);
    }

    public double LogWeight(ReadOnlySpan<double> z, Span<double> scratch)
    {
        if (mixture is null)
        {
            return 0;
        }

        double ratio = mixture.LogDensity(z, stackalloc double[mixture.Shares.Length]);
        ratio += 0.5 * Gaussian.SquaredLength(z);
        double top = Math.Max(ratio, 0);
        return -top - Math.Log(Math.Exp(ratio - top) + (PriorShare * Math.Exp(-top)));
    }

    // No weight may pass √n times the mean (Ionides 2008), nor one particle shape the fit alone.
    private static double[] Truncated(double[] weights)
    {
        const double MostOfOne = 0.05;
        double most = Math.Max(2.0 / weights.Length, Math.Min(MostOfOne, 1 / Math.Sqrt(weights.Length)));
        double[] cut = Weighted.Normalised([.. weights.Select(weight => Math.Max(weight, 1e-200))]);
        for (int pass = 0; pass < 200 && cut.Max() > 1.5 * most; pass++)
        {
            cut = Weighted.Normalised([.. cut.Select(weight => Math.Min(weight, most))]);
        }

        return cut;
    }

    private static double[] Half(double[] weights, int parity) =>
        Weighted.Normalised([.. weights.Select((weight, i) => i % 2 == parity ? weight : 0)]);

    // Tempering the shares too gives a small mode more particles than its due, so that it is not lost.
    private static MixtureProposal Tempered(GaussianMixture fitted, Gaussian whole, double power)
    {
        IEnumerable<double> shares = Weighted
            .Normalised([.. fitted.Shares.Select(share => Math.Pow(share, power))])
            .Select(share => share * (1 - PriorShare - WideShare));
        return new(
            new(
                [.. fitted.Components.Select(own => Tempered(own, power)), Tempered(whole, WidePower * power)],
                [.. shares, WideShare]
            )
        );
    }

    // Along each principal axis, precisions add: 1 / v' = β / v + (1 - β).
    private static Gaussian Tempered(Gaussian fitted, double power)
    {
        var principal = fitted.Covariance.Evd(Symmetricity.Symmetric);
        Matrix<double> axes = principal.EigenVectors;
        Vector<double> variances = principal.D.Diagonal();
        variances = variances.PointwiseMaximum(1e-14 * variances.Maximum());
        Vector<double> kept = variances.Map(variance => power / (power + ((1 - power) * variance)));
        Vector<double> mean =
            axes
            * kept.PointwiseMultiply(
                axes.TransposeThisAndMultiply(Vector<double>.Build.DenseOfEnumerable(fitted.Mean))
            );
        Vector<double> widened = variances.PointwiseMultiply(kept) / power;
        Matrix<double> root = axes * Matrix<double>.Build.DiagonalOfDiagonalVector(widened.PointwiseSqrt());
        Matrix<double> covariance = root.TransposeAndMultiply(root);
        covariance.SetDiagonal(covariance.Diagonal() * (1 + 1e-10));
        return new([.. mean], covariance.ToArray());
    }

    // With w = prior / q and means over the posterior, effective draws for each simulation go as 1 / E[w], and the
    // effective share of the accepted is 1 / (E[w] E[1 / w]).
    private double Merit(double[][] points, double[] weights)
    {
        (double Own, double Proposed)[] logs =
        [
            .. points
                .Zip(weights)
                .Where(each => each.Second > 0)
                .Select(each => (Math.Log(each.Second), LogWeight(each.First, []))),
        ];
        double cost = Weighted.LogSum(logs.Select(log => log.Own + log.Proposed));
        double evenness = -cost - Weighted.LogSum(logs.Select(log => log.Own - log.Proposed));
        return -cost + (EvennessPower * evenness);
    }
}
