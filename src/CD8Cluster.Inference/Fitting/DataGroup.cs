using System.Runtime.CompilerServices;
using CD8Cluster.Inference.Randomness;
using MathNet.Numerics;

namespace CD8Cluster.Inference.Fitting;

/// <summary>The measurements of one series at one time, which share one model value.</summary>
internal sealed class DataGroup
{
    private readonly int valueOutput, spreadOutput;

    /// <summary><paramref name="scaled"/> are logs where the series has a log scale. Sorting them makes the order of rows irrelevant.</summary>
    public DataGroup(Series series, int valueOutput, int spreadOutput, int offset, IEnumerable<double> scaled)
    {
        (Series, Noise, this.valueOutput, this.spreadOutput, Offset) = (series, series.Noise, valueOutput, spreadOutput, offset);
        Data = [.. scaled.Order()];
        Mean = Data.Average();
        SumOfSquares = Data.Sum(datum => (datum - Mean) * (datum - Mean));
    }

    public Series Series { get; }

    public NoiseKind Noise { get; }

    /// <summary>Where the group starts among all the problem's data.</summary>
    public int Offset { get; }

    public double[] Data { get; }

    public double Mean { get; }

    private double SumOfSquares { get; }

    public DataGroup With(double[] allData) => new(Series, valueOutput, spreadOutput, Offset, allData.AsSpan(Offset, Data.Length).ToArray());

    /// <summary>False where the outputs are not a value and a spread that the noise allows.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryRead(ReadOnlySpan<double> outputs, out double centre, out double spread)
    {
        (centre, spread) = (Series.LogScale ? Math.Log(outputs[valueOutput]) : outputs[valueOutput], outputs[spreadOutput]);
        return Noise.Allows(centre, spread);
    }

    public void Simulate(double centre, double spread, ref RandomStream random, bool ranked, Span<double> values)
    {
        foreach (ref double value in values)
        {
            value = Noise.Sample(centre, spread, ref random);
        }

        if (ranked)
        {
            values.Sort();
        }
    }

    /// <summary>
    /// Simulates the group and adds its squared distance to <paramref name="sum"/>. The result is exact if it is at
    /// most <paramref name="limit"/>, and otherwise only known to be above it.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double AddSquaredDistance(double sum, double limit, double centre, double spread, RandomStream random, bool ranked, Span<double> scratch)
    {
        Span<double> values = scratch[..Data.Length];
        double shift = 0;
        if (Noise.IsGaussian())
        {
            // The mean of normal noise is independent of the scatter about it, and one number often settles the matter.
            double gap = centre + (spread * random.NextNormal() / Math.Sqrt(Data.Length)) - Mean;
            sum += Data.Length * gap * gap;
            if (sum > limit || Data.Length == 1)
            {
                return sum;
            }

            Simulate(0, spread, ref random, ranked, values);
            foreach (double value in values)
            {
                shift += value;
            }

            shift = Mean - (shift / values.Length);
        }
        else
        {
            Simulate(centre, spread, ref random, ranked, values);
        }

        for (int i = 0; i < values.Length; i++)
        {
            double gap = values[i] + shift - Data[i];
            sum += gap * gap;
        }

        return sum;
    }

    public double LogLikelihood(double centre, double spread)
    {
        if (Noise.IsGaussian())
        {
            double squares = SumOfSquares + (Data.Length * (centre - Mean) * (centre - Mean));
            return (-Data.Length * (Constants.LogSqrt2Pi + Math.Log(spread))) - (0.5 * squares / (spread * spread));
        }

        double sum = 0;
        foreach (double datum in Data)
        {
            sum += Noise.LogDensity(centre, spread, datum);
        }

        return sum;
    }
}
