using System.Runtime.CompilerServices;
using CD8Cluster.Inference.Noise;
using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Inference.Fitting;

/// <summary>
/// What a model gives for one group, on the scale of the distance: the centre and the spread of the noise.
/// </summary>
internal readonly record struct ModelValue(double Centre, double Spread);

/// <summary>The measurements of one series at one time, which share one model value and one assay range.</summary>
internal sealed class DataGroup
{
    private readonly int valueOutput;
    private readonly int spreadOutput;
    private readonly NormalReplicates normal;
    private readonly bool isLimited;

    public DataGroup(Series series, IReadOnlyList<Observation> points, int valueOutput, int spreadOutput, int offset)
        : this(series, points, valueOutput, spreadOutput, offset, points.Select(point => series.Scaled(point.Value)))
    { }

    // Sorting makes the order of rows irrelevant.
    private DataGroup(
        Series series,
        IReadOnlyList<Observation> points,
        int valueOutput,
        int spreadOutput,
        int offset,
        IEnumerable<double> scaled
    )
    {
        Series = series;
        Points = points;
        Noise = series.Noise;
        Range = series.LogScale ? points[0].Range.OnLogScale : points[0].Range;
        isLimited = Range.IsLimited;
        IsGaussian = Noise.IsGaussian && !isLimited;
        this.valueOutput = valueOutput;
        this.spreadOutput = spreadOutput;
        Offset = offset;
        Data = [.. scaled.Order()];
        Mean = Data.Average();
        normal = new(Data);
    }

    /// <summary>As they were read, even where other data stand in for them.</summary>
    public IReadOnlyList<Observation> Points { get; }

    /// <summary>On the scale of the distance.</summary>
    public AssayRange Range { get; }

    public Series Series { get; }

    public INoise Noise { get; }

    /// <summary>Whether its noise is normal and nothing can be censored.</summary>
    public bool IsGaussian { get; }

    /// <summary>Where the group starts among all the problem's data.</summary>
    public int Offset { get; }

    public double[] Data { get; }

    public double Mean { get; }

    public DataGroup With(double[] allData) =>
        new(Series, Points, valueOutput, spreadOutput, Offset, allData.AsSpan(Offset, Data.Length).ToArray());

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
            double measured = Noise.Sample(value.Centre, value.Spread, ref random);
            replicate = isLimited ? Range.Censor(measured) : measured;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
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
            sum += LogLikelihood(value, datum);
        }

        return sum;
    }

    /// <summary>A censored datum has the probability of the whole tail.</summary>
    public double LogLikelihood(ModelValue value, double datum)
    {
        (double centre, double spread) = value;
        if (datum <= Range.Low)
        {
            return Noise.Cdf(centre, spread, datum).LogBelow;
        }

        return datum >= Range.High
            ? Noise.Cdf(centre, spread, Noise.IsCount ? datum - 1 : datum).LogAbove
            : Noise.LogDensity(centre, spread, datum);
    }
}
