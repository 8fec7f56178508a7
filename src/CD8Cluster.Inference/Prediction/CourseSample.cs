using System.Runtime.CompilerServices;
using CD8Cluster.Inference.Fitting;
using CD8Cluster.Inference.Jobs;
using CD8Cluster.Inference.Randomness;
using CD8Cluster.Inference.Statistics;
using CD8Cluster.Models.Expressions;

namespace CD8Cluster.Inference.Prediction;

/// <summary>A median and its central 95% band, over the <paramref name="Draws"/> that had a value; NaN where none had.</summary>
internal readonly record struct Band(double Lower, double Median, double Upper, int Draws)
{
    public static Band Of(double[] values)
    {
        Span<double> finite = Array.FindAll(values, double.IsFinite);
        return finite.Length > 0 && Weighted.Quantiles(finite, [], 0.025, 0.5, 0.975) is var found ? new(found[0], found[1], found[2], finite.Length) : new(double.NaN, double.NaN, double.NaN, 0);
    }
}

/// <summary>The time courses of equally weighted posterior draws, under one condition.</summary>
internal sealed class CourseSample(CoursePlan plan, JobResult job, StreamKey key)
{
    private readonly double[][] rows = [.. job.Rows()];

    public CoursePlan Plan => plan;

    public int Count => rows.Length;

    public StreamKey Key => key;

    /// <summary>Each draw's value of one of the plan's outputs, or of a constant.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double[] Read(Expr output, int time)
    {
        int column = 1 + (time * plan.Outputs.Length) + Array.IndexOf(plan.Outputs, output);
        double[] values = new double[rows.Length];
        for (int draw = 0; draw < values.Length; draw++)
        {
            values[draw] = output.IsConstant ? output.Value : rows[draw][column];
        }

        return values;
    }

    /// <summary>Without noise, in the units of the data: a binomial's probability becomes an expected count.</summary>
    public double[] Values(Course course, int time) => course.Noisy is { Noise: NoiseKind.Binomial } series
        ? [.. Read(course.Value, time).Zip(Read(series.Spread, time), (share, trials) => share * trials)]
        : Read(course.Value, time);

    /// <summary>A new measurement for each draw. A draw's random numbers are the same at every time, so that bands are smooth.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double[] Measurements(Series series, int time)
    {
        double[] values = Read(series.Value, time), spreads = Read(series.Spread, time);
        for (int draw = 0; draw < values.Length; draw++)
        {
            RandomStream random = key.Stream(draw);
            double centre = series.LogScale ? Math.Log(values[draw]) : values[draw];
            double measured = series.Noise.Allows(centre, spreads[draw]) ? series.Noise.Sample(centre, spreads[draw], ref random) : double.NaN;
            values[draw] = series.LogScale ? Math.Exp(measured) : measured;
        }

        return values;
    }
}
