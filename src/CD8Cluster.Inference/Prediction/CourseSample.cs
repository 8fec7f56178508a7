using System.Runtime.CompilerServices;
using CD8Cluster.Inference.Fitting;
using CD8Cluster.Inference.Jobs;
using CD8Cluster.Inference.Randomness;
using CD8Cluster.Models.Expressions;

namespace CD8Cluster.Inference.Prediction;

/// <summary>The time courses of equally weighted posterior draws, under one condition.</summary>
internal sealed class CourseSample(CoursePlan plan, JobResult job, StreamKey key)
{
    private readonly double[][] columns = Transpose(job);

    public CoursePlan Plan => plan;

    public int Count => (int)job.Progress.Rows;

    public StreamKey Key => key;

    /// <summary>Each draw's value of one of the plan's outputs, or of a constant.</summary>
    public double[] Read(Expr output, int time) =>
        output.IsConstant ? [.. Enumerable.Repeat(output.Value, Count)] : [.. columns[1 + (time * plan.Outputs.Length) + Array.IndexOf(plan.Outputs, output)]];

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

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static double[][] Transpose(JobResult job)
    {
        double[][] columns = [.. Enumerable.Range(0, job.RowWidth).Select(_ => new double[job.Progress.Rows])];
        int done = 0;
        foreach (double[] rows in job.Record.ReadRows())
        {
            int count = rows.Length / columns.Length;
            for (int column = 0; column < columns.Length; column++)
            {
                Span<double> into = columns[column].AsSpan(done, count);
                for (int row = 0; row < count; row++)
                {
                    into[row] = rows[(row * columns.Length) + column];
                }
            }

            done += count;
        }

        return columns;
    }
}
