using System.Runtime.CompilerServices;
using CD8Cluster.Inference.Numerics;
using CD8Cluster.Inference.Stages;
using CD8Cluster.Inference.Statistics;
using MathNet.Numerics.LinearAlgebra;

namespace CD8Cluster.Inference.Regression;

/// <summary>
/// The columns that a regression may use, in four blocks of falling promise: the inputs that bear on a target, two
/// bounded curves of each, products of their principal components, and the remaining inputs. Outliers are clipped.
/// </summary>
internal sealed class Basis
{
    private const int MaxInputs = 500;
    private const int MaxCurved = 80;
    private const int MaxAxes = 8;

    // So few inputs cost little, and some may matter only in combination.
    private const int AlwaysUseful = 12;

    // An input bears on a target where n r², which is chi-squared by chance, passes this.
    private const double Significance = 16;

    private readonly Input[] inputs;
    private readonly int useful;

    // A row for each curved input, and a column for each principal component.
    private readonly double[][] axes;

    private Basis(Input[] inputs, int useful, double[][] axes)
    {
        this.inputs = inputs;
        this.useful = useful;
        this.axes = axes;
        int curves = useful + (2 * axes.Length);
        int products = curves + (AxisCount * (AxisCount + 1) / 2);
        Sizes = [.. ((int[])[0, useful, curves, products, products + inputs.Length - useful]).Distinct()];
    }

    /// <summary>The number of columns up to the end of each block, from 0.</summary>
    public int[] Sizes { get; }

    public int Size => Sizes[^1];

    private int AxisCount => axes.Length == 0 ? 0 : axes[0].Length;

    /// <summary>
    /// An input whose <paramref name="observed"/> value no example comes near is left out, so nothing is extrapolated.
    /// </summary>
    public static Basis For(IReadOnlyList<Example> examples, double[] observed)
    {
        double size = Weighted.EffectiveSize([.. examples.Select(example => example.Weight)]);
        Input[] varying =
        [
            .. from value in observed.Index()
            where Reach.Of(examples.Select(example => example.Inputs.Span[value.Index])).Covers(value.Item)
            let input = Input.Of(examples, value.Index, value.Item)
            where input.Scale > 0
            select input,
        ];
        (Input Input, double Score)[] ranked =
        [
            .. varying
                .Zip(SquaredCorrelations(varying, examples), (input, squared) => (input, score: size * squared))
                .OrderByDescending(each => each.score)
                .Take(MaxInputs),
        ];
        double threshold = Significance + (2 * Math.Log(examples[0].Targets.Length));
        int useful = ranked.Length <= AlwaysUseful ? ranked.Length : ranked.Count(each => each.Score > threshold);
        Input[] inputs = [.. ranked.Select(each => each.Input)];
        return new(inputs, useful, PrincipalAxes(inputs[..Math.Min(useful, MaxCurved)], examples));
    }

    public static Basis Read(NumberPack pack) =>
        new(
            [.. pack.NextRows().Select(row => new Input((int)row[0], row[1], row[2], row[3]))],
            (int)pack.Next()[0],
            pack.NextRows()
        );

    /// <summary>Rises from -1 to 1, and is nearly its argument about 0.</summary>
    public static double Squash(double value) => value / Math.Sqrt(1 + (value * value));

    public IEnumerable<double[]> Write() =>
        [
            NumberPack.Of(inputs.Select(input => (double[])[input.Place, input.Centre, input.Scale, input.Limit])),
            [useful],
            NumberPack.Of(axes),
        ];

    public double[] Expand(ReadOnlySpan<double> values)
    {
        double[] columns = new double[Size];
        Expand(values, columns);
        return columns;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Expand(ReadOnlySpan<double> values, Span<double> columns)
    {
        Span<double> components = stackalloc double[AxisCount];
        int next = useful;
        for (int i = 0; i < inputs.Length; i++)
        {
            double score = inputs[i].Score(values);
            columns[i < useful ? i : Size - inputs.Length + i] = inputs[i].Clip(score);
            if (i < axes.Length)
            {
                (columns[next], columns[next + 1]) = Curves(score);
                Dense.AddScaled(components, Softened(score), axes[i]);
                next += 2;
            }
        }

        for (int i = 0; i < components.Length; i++)
        {
            for (int j = 0; j <= i; j++)
            {
                columns[next++] = components[i] * components[j];
            }
        }
    }

    // One is odd and one even. With the input itself they follow a logarithm, a root or a square.
    private static (double Odd, double Even) Curves(double score)
    {
        double even = 1 / Math.Sqrt(1 + (score * score / 4));
        return (score * even, even);
    }

    private static double Softened(double score) => Squash(score / 4);

    // For each input, the largest between any of its three columns and any target.
    private static IEnumerable<double> SquaredCorrelations(Input[] inputs, IReadOnlyList<Example> examples)
    {
        double[] weights = [.. examples.Select(example => example.Weight)];
        double total = weights.Sum();
        double[][] targets = [.. examples.Select(example => example.Targets)];
        double[] spreads = Standardiser.Of(targets, weights).Scales;
        return inputs.Select(input =>
        {
            double[] scores = [.. examples.Select(example => input.Score(example.Inputs.Span))];
            Func<double, double>[] forms = [input.Clip, score => Curves(score).Odd, score => Curves(score).Even];
            return forms.Max(form => Largest([.. scores.Select(form)]));
        });

        double Largest(double[] column)
        {
            (double mean, double sd) = Weighted.Moments(column, weights);
            double[] sums = new double[spreads.Length];
            for (int row = 0; sd > 0 && row < column.Length; row++)
            {
                Dense.AddScaled(sums, weights[row] * (column[row] - mean) / (sd * total), targets[row]);
            }

            return sums.Zip(spreads, (sum, spread) => sum * sum / (spread * spread)).Max();
        }
    }

    // Inputs that follow the same parameters move together, and noise does not, so the leading components are signal.
    private static double[][] PrincipalAxes(Input[] inputs, IReadOnlyList<Example> examples)
    {
        if (inputs.Length == 0)
        {
            return [];
        }

        double[][] gram = Dense.Gram(
            examples.Select(example => Array.ConvertAll(inputs, input => Softened(input.Score(example.Inputs.Span)))),
            inputs.Length
        );
        int count = Math.Min(inputs.Length, Math.Clamp((int)Math.Sqrt(examples.Count / 16.0), 1, MaxAxes));
        Matrix<double> ascending = Matrix<double>.Build.DenseOfRowArrays(gram).Evd(Symmetricity.Symmetric).EigenVectors;
        return ascending.SubMatrix(0, inputs.Length, inputs.Length - count, count).ToRowArrays();
    }

    private readonly record struct Input(int Place, double Centre, double Scale, double Limit)
    {
        private const double UsualLimit = 5;
        private const int MaxSorted = 4000;

        // Beyond this a square would overflow.
        private const double Huge = 1e100;

        public static Input Of(IReadOnlyList<Example> examples, int place, double observed)
        {
            int stride = 1 + (examples.Count / MaxSorted);
            double[] values =
            [
                .. examples.Where((_, row) => row % stride == 0).Select(example => example.Inputs.Span[place]),
            ];
            double centre = Weighted.Quantiles(values, [], 0.5)[0];

            // Counts are often mostly equal, and then only the outer deviations give a scale.
            double[] gaps = Weighted.Quantiles([.. values.Select(value => Math.Abs(value - centre))], [], 0.68, 0.9, 1);
            double scale = Array.Find(gaps, gap => gap > 1e-13 * Math.Abs(centre));
            return new(place, centre, scale, Math.Max(UsualLimit, 2 * Math.Abs(observed - centre) / scale));
        }

        public double Score(ReadOnlySpan<double> values) => Math.Clamp((values[Place] - Centre) / Scale, -Huge, Huge);

        public double Clip(double score) => Math.Clamp(score, -Limit, Limit);
    }
}
