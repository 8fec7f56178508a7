using CD8Cluster.Inference.Numerics;
using CD8Cluster.Inference.Statistics;
using MathNet.Numerics.LinearAlgebra;

namespace CD8Cluster.Inference.Regression;

/// <summary>
/// A logistic regression on a few columns: logit P = b₀ + Σ bᵢ columnᵢ. Weights count as numbers of examples.
/// </summary>
internal sealed record LogisticFit(Vector<double> Coefficients, Matrix<double> Covariance, double[] LogOdds)
{
    private const int MaxSteps = 40;

    // Normal priors keep the slopes finite where the classes do not overlap.
    private const double PriorPrecision = 0.05;

    public static double Chance(double logOdds) => 1 / (1 + Math.Exp(-logOdds));

    /// <summary>
    /// By Newton's method. Each example's one target is 0 or 1. A slope is for its column's root mean square.
    /// </summary>
    public static LogisticFit Of(IReadOnlyList<Example> examples, params double[][] columns)
    {
        double[][] scaled = Array.ConvertAll(columns, Unit);
        double[][] rows = [.. examples.Select((_, row) => (double[])[1, .. scaled.Select(column => column[row])])];
        Matrix<double> prior = Matrix<double>.Build.DenseOfDiagonalArray([
            1e-6,
            .. columns.Select(_ => PriorPrecision),
        ]);
        Vector<double> fit = Vector<double>.Build.Dense(prior.RowCount);
        for (int step = 1; ; step++)
        {
            double[] logOdds = new double[rows.Length];
            Dense.AddProduct(
                logOdds,
                [.. fit],
                [
                    [.. rows.Select(_ => 1.0)],
                    .. scaled,
                ]
            );
            double[] gradient = [.. -prior * fit];
            double[][] curvature = prior.ToRowArrays();
            foreach ((Example example, double[] row, double chance) in examples.Zip(rows, logOdds.Select(Chance)))
            {
                Dense.AddScaled(gradient, example.Weight * (example.Targets[0] - chance), row);
                for (int i = 0; i < row.Length; i++)
                {
                    Dense.AddScaled(curvature[i], example.Weight * chance * (1 - chance) * row[i], row);
                }
            }

            Matrix<double> covariance = Matrix<double>.Build.DenseOfRowArrays(curvature).Inverse();
            Vector<double> move = covariance * Vector<double>.Build.DenseOfArray(gradient);
            if (move.InfinityNorm() < 1e-4 || step == MaxSteps)
            {
                return new(fit, covariance, logOdds);
            }

            // A full step can overshoot.
            fit += move / Math.Max(1, move.InfinityNorm() / 2);
        }
    }

    private static double[] Unit(double[] values)
    {
        double typical = Math.Sqrt(Gaussian.SquaredLength(values) / values.Length);
        return typical > 0 ? Array.ConvertAll(values, value => value / typical) : values;
    }
}
