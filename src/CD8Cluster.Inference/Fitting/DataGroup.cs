using System.Runtime.CompilerServices;
using CD8Cluster.Inference.Noise;
using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Inference.Fitting;

/// <summary>
/// What a model gives for one group, on the scale of the distance: the centre and the spread of the noise.
/// </summary>
internal readonly record struct ModelValue(double Centre, double Spread);

/// <summary>The measurements of one series at one time, which share one model value.</summary>
internal sealed class DataGroup
{
    private readonly int valueOutput;
    private readonly int spreadOutput;
    private readonly NormalReplicates normal;

    /// <summary>
    /// <paramref name="scaled"/> are logs where the series has a log scale. Sorting them makes the order of rows
    /// irrelevant.
    /// </summary>
    public DataGroup(Series series, int valueOutput, int spreadOutput, int offset, IEnumerable<double> scaled)
    {
        Series = series;
        Noise = series.Noise;
        IsGaussian = Noise.IsGaussian;
        this.valueOutput = valueOutput;
        this.spreadOutput = spreadOutput;
        Offset = offset;
        Data = [.. scaled.Order()];
        Mean = Data.Average();
        normal = new(Data);
    }

    public Series Series { get; }

    public INoise Noise { get; }

    public bool IsGaussian { get; }

    /// <summary>Where the group starts among all the problem's data.</summary>
    public int Offset { get; }

    public double[] Data { get; }

    public double Mean { get; }

    public DataGroup With(double[] allData) =>
        new(Series, valueOutput, spreadOutput, Offset, allData.AsSpan(Offset, Data.Length).ToArray());

    /// <summary>False where the outputs are not a value and a spread that the noise allows.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryRead(ReadOnlySpan<double> outputs, out ModelValue value)
    {
        value = new(Series.Scaled(outputs[valueOutput]), outputs[spreadOutput]);
        return Noise.Allows(value.Centre, value.Spread);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Simulate(ModelValue value, ref RandomStream random, Span<double> replicates)
    {
        foreach (ref double replicate in replicates)
        {
            replicate = Noise.Sample(value.Centre, value.Spread, ref random);
        }
    }

    public double LogLikelihood(ModelValue value)
    {
        (double centre, double spread) = value;
        if (IsGaussian)
        {
            return normal.LogLikelihood(centre, spread);
        }

        double sum = 0;
        foreach (double datum in Data)
        {
            sum += Noise.LogDensity(centre, spread, datum);
        }

        return sum;
    }
}
