using System.Runtime.CompilerServices;
using CD8Cluster.Models;
using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Inference.Priors;

/// <summary>The independent priors of a model's free parameters.</summary>
internal sealed class JointPrior(IEnumerable<NamedPrior> parameters)
{
    private readonly Prior[] priors = [.. parameters.Select(parameter => new Prior(parameter.Prior))];

    public int Count => priors.Length;

    public Prior this[int parameter] => priors[parameter];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Sample(RandomStream random, Span<double> values)
    {
        for (int i = 0; i < priors.Length; i++)
        {
            values[i] = priors[i].Sample(ref random);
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
}
