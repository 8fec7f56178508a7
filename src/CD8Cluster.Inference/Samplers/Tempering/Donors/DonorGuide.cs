using CD8Cluster.Inference.Priors;
using CD8Cluster.Inference.Statistics;

namespace CD8Cluster.Inference.Samplers.Tempering.Donors;

/// <summary>
/// What a set of guide particles says about where to propose: for the population, and for each donor.
/// </summary>
internal sealed class DonorGuide
{
    public const int MaxGuides = 600;

    private readonly int[] shared;
    private readonly (double Mean, double Sd)[] sharedMoments;

    public DonorGuide(JointPrior prior, Particle[] guides, double temperature)
    {
        Menu = new([.. guides.Select(guide => guide.Z[..prior.ParameterCount])]);
        shared = [.. Enumerable.Range(0, prior.ParameterCount).Except(prior.Donors.ShapingParameters)];
        sharedMoments = Array.ConvertAll(shared, place =>
            Weighted.Moments([.. guides.Select(guide => guide.Z[place])], [])
        );

        // Neighbours after resampling are often copies, so the guides are taken from all along the list.
        Particle[] some = Weighted.Spread(guides, MaxGuides);
        double[][] draws = Array.ConvertAll(some, guide => prior.FromNormal(guide.Z));
        double[][] common = Array.ConvertAll(some, guide => StandardiseShared(guide.Z, new double[shared.Length]));
        Surrogates = [.. Enumerable.Range(0, prior.Donors.DonorCount).Select(Fit)];

        DonorSurrogate Fit(int donor) =>
            some[0].DonorLogLikelihoods.Length == 0
                ? DonorSurrogate.Flat(prior.Donors.Size, shared.Length)
                : DonorSurrogate.Fit(
                    Array.ConvertAll(draws, draw => Scaled(draw[prior.PlaceOf(donor)])),
                    common,
                    Array.ConvertAll(some, guide => temperature * guide.DonorLogLikelihoods[donor])
                );

        double[] Scaled(double[] values) =>
            [.. values.Select((value, quantity) => prior.Donors.Scaled(quantity, value))];
    }

    /// <summary>For the population's parameters alone.</summary>
    public MoveMenu Menu { get; }

    public DonorSurrogate[] Surrogates { get; }

    /// <summary>
    /// How many parameters act on the model or the noise directly, and not through the donors' priors.
    /// </summary>
    public int SharedCount => shared.Length;

    /// <summary>Fills and returns the x of the <see cref="Surrogates"/>.</summary>
    public double[] StandardiseShared(ReadOnlySpan<double> z, double[] into)
    {
        for (int i = 0; i < shared.Length; i++)
        {
            into[i] = sharedMoments[i].Sd > 0 ? (z[shared[i]] - sharedMoments[i].Mean) / sharedMoments[i].Sd : 0;
        }

        return into;
    }
}
