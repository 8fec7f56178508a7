using System.Runtime.CompilerServices;
using CD8Cluster.Inference.Donors;
using CD8Cluster.Inference.Statistics;
using CD8Cluster.Models;
using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Inference.Priors;

/// <summary>The prior of a whole draw: independent parameters, and then each donor's values, given those.</summary>
internal sealed class JointPrior
{
    private readonly Prior[] priors;

    public JointPrior(IReadOnlyList<NamedPrior> parameters, DonorPopulation? donors = null)
    {
        priors = [.. parameters.Select(parameter => new Prior(parameter.Prior))];
        Donors = new([.. parameters.Select(parameter => parameter.Name)], donors ?? DonorPopulation.None);
        Count = priors.Length + (Donors.DonorCount * Donors.Size);
    }

    /// <summary>The width of a draw.</summary>
    public int Count { get; }

    public int ParameterCount => priors.Length;

    public DonorPrior Donors { get; }

    public Prior this[int parameter] => priors[parameter];

    /// <summary>Where a donor's values are in a draw.</summary>
    public Range PlaceOf(int donor) =>
        (priors.Length + (donor * Donors.Size))..(priors.Length + ((donor + 1) * Donors.Size));

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Sample(RandomStream random, Span<double> values)
    {
        for (int i = 0; i < priors.Length; i++)
        {
            values[i] = priors[i].Sample(ref random);
        }

        if (Count > priors.Length)
        {
            Span<double> ofDonors = values[priors.Length..Count];
            ofDonors.Clear();
            Gaussian.Perturb(ofDonors, 0, 1, ref random);
            DonorsFromNormal(values, values);
        }
    }

    /// <summary>The first <paramref name="count"/> draws of a stream, one after another.</summary>
    public double[] Sample(StreamKey key, int count)
    {
        double[] values = new double[count * Count];
        for (int draw = 0; draw < count; draw++)
        {
            Sample(key.Stream(draw), values.AsSpan(draw * Count, Count));
        }

        return values;
    }

    public void FromNormal(ReadOnlySpan<double> z, Span<double> values)
    {
        ParametersFromNormal(z, values);
        DonorsFromNormal(z, values);
    }

    public void ParametersFromNormal(ReadOnlySpan<double> z, Span<double> values)
    {
        for (int i = 0; i < priors.Length; i++)
        {
            values[i] = priors[i].FromNormal(z[i]);
        }
    }

    public double[] FromNormal(ReadOnlySpan<double> z)
    {
        double[] values = new double[Count];
        FromNormal(z, values);
        return values;
    }

    // The two may be one array.
    private void DonorsFromNormal(ReadOnlySpan<double> z, Span<double> values)
    {
        for (int donor = 0; Donors.Size > 0 && donor < Donors.DonorCount; donor++)
        {
            Donors.FromNormal(values[..priors.Length], donor, z[PlaceOf(donor)], values[PlaceOf(donor)]);
        }
    }
}
