using CD8Cluster.Inference.Numerics;
using CD8Cluster.Inference.Statistics;
using MathNet.Numerics.LinearAlgebra;

namespace CD8Cluster.Inference.Regression;

/// <summary>
/// Weighted ridge regression of several targets, fitted once without each fold. Cross-validation chooses the penalty
/// and which of the <see cref="Basis"/> to use, which may be none. It has a closed form, so it is deterministic.
/// </summary>
internal sealed class RidgeRegression
{
    public const int MinExamples = 24;

    private const int MaxExamples = 30_000;

    private static readonly double[] Penalties = [1e-10, 1e-5, 1e-3, 0.03, 1];

    private readonly Basis basis;
    private readonly double[] observed;
    private readonly Standardiser scale;
    private readonly double effectiveSize;

    // For each fold, the Gram matrix of standardised rows [1, columns, targets], whose weights sum to one over all.
    private readonly double[][][] grams;
    private readonly Candidate best;

    public RidgeRegression(IReadOnlyList<Example> examples, double[] observed)
    {
        // Thinning in runs leaves every fold its share.
        int stride = 1 + ((examples.Count - 1) / MaxExamples);
        examples = [.. examples.Where((_, row) => row / Example.Folds % stride == 0)];
        this.observed = observed;
        basis = Basis.For(examples, observed);
        double[] weights = [.. examples.Select(example => example.Weight)];
        double total = weights.Sum();
        effectiveSize = Weighted.EffectiveSize(weights);
        double[][] rows =
        [
            .. examples.Select(example => (double[])[0, .. basis.Expand(example.Inputs.Span), .. example.Targets]),
        ];
        scale = Standardiser.Of(rows, weights);
        foreach ((double[] row, double weight) in rows.Zip(weights))
        {
            scale.Apply(row, Math.Sqrt(weight / total));
            row[0] = Math.Sqrt(weight / total);
        }

        grams =
        [
            .. Enumerable
                .Range(0, Example.Folds)
                .Select(fold => Dense.Gram(rows.Where((_, row) => examples[row].Fold == fold), rows[0].Length)),
        ];
        best = Penalties.SelectMany(CandidatesAt).MinBy(Loss)!;
        best = ((Candidate[])[best, Sparse(best)]).MinBy(Loss)!;
    }

    /// <summary>About how far chance leaves a prediction of the first target from the truth, as a variance.</summary>
    public double PredictionVariance =>
        best.Columns * best.Residual[0][0] * Math.Pow(scale.Scales[FirstTarget], 2) / effectiveSize;

    private int FirstTarget => 1 + basis.Size;

    private int TargetCount => scale.Means.Length - FirstTarget;

    /// <summary>Predicts how the targets differ from what the observed inputs would give.</summary>
    public Projection Shift() => Along(Matrix<double>.Build.DenseOfDiagonalArray(scale.Scales[FirstTarget..]));

    /// <summary>
    /// The combinations of the targets that are predicted better than by chance, best first, each in units of its own
    /// residual. They are the canonical variates of reduced-rank regression (Izenman 1975). Null if there are none.
    /// </summary>
    public Projection? Predictable(int most)
    {
        Matrix<double> whiten = Steadied(best.Residual).Cholesky().Factor.Inverse();
        Matrix<double> total = whiten * Steadied(CandidateOf(Factor(_ => 1), 0).Residual) * whiten.Transpose();
        var ratios = ((total + total.Transpose()) / 2).Evd(Symmetricity.Symmetric);
        double byChance = Math.Max(0.004, ((2 * TargetCount) + 10) / effectiveSize);
        Vector<double>[] kept =
        [
            .. Enumerable
                .Range(0, TargetCount)
                .Reverse()
                .Where(i => ratios.EigenValues[i].Real > 1 + byChance)
                .Take(most)
                .Select(ratios.EigenVectors.Column),
        ];
        return kept.Length == 0 ? null : Along(whiten.Transpose() * Matrix<double>.Build.DenseOfColumnVectors(kept));
    }

    // A little on the diagonal keeps a covariance of few examples, or of an exact fit, invertible.
    private Matrix<double> Steadied(double[][] covariance)
    {
        double extra = 1e-9 + Math.Pow(TargetCount / (TargetCount + effectiveSize), 3);
        return Matrix<double>.Build.Dense(TargetCount, TargetCount, (i, j) =>
            i == j ? (Math.Abs(covariance[i][i]) * (1 + extra)) + 1e-10 : (covariance[i][j] + covariance[j][i]) / 2
        );
    }

    // The log volume of the residuals. Each coefficient is also charged what a useless one costs on average, as the
    // least of many such losses would otherwise often go to a block that was merely lucky.
    private double Loss(Candidate candidate)
    {
        double[][] factor = Steadied(candidate.Residual).ToRowArrays();
        Dense.Cholesky(factor);
        double charge = 0.5 * candidate.Columns * TargetCount / effectiveSize;
        return factor.Select((row, i) => Math.Log(row[i])).Sum() + charge;
    }

    private IEnumerable<Candidate> CandidatesAt(double penalty)
    {
        double[][][] factors = Factor(_ => penalty);
        return basis.Sizes.Select(size => CandidateOf(factors, size));
    }

    // Often a few columns say all, and every other adds only noise. A huge penalty leaves a column out.
    private Candidate Sparse(Candidate dense)
    {
        const double Prohibitive = 1e30;
        double[][] whiten = Steadied(dense.Residual).Cholesky().Factor.Inverse().ToColumnArrays();
        double[][] gram = Dense.Zeros(basis.Size, basis.Size + TargetCount);
        foreach (double[][] own in grams)
        {
            for (int column = 0; column < basis.Size; column++)
            {
                Dense.AddScaled(gram[column].AsSpan(0, basis.Size), 1, own[1 + column].AsSpan(1));
                Dense.AddProduct(gram[column].AsSpan(basis.Size), own[1 + column].AsSpan(FirstTarget), whiten);
            }
        }

        HashSet<int> picked = ForwardSelection.Of(gram, effectiveSize);
        double[][][] factors = Factor(column => picked.Contains(column) ? Penalties[0] : Prohibitive);

        // Every fold had a part in the picking, which flatters it, so each column is charged twice.
        return CandidateOf(factors, basis.Size) with
        {
            Columns = 2 * picked.Count,
        };
    }

    // The normal equations without each fold. The intercept has no penalty.
    private double[][][] Factor(Func<int, double> penaltyOf) =>
        [
            .. grams.Select(left =>
            {
                double[][] equations = Dense.Zeros(FirstTarget, left.Length);
                for (int i = 0; i < FirstTarget; i++)
                {
                    foreach (double[][] gram in grams.Where(gram => gram != left))
                    {
                        Dense.AddScaled(equations[i], 1, gram[i]);
                    }

                    equations[i][i] += i == 0 ? 0 : penaltyOf(i - 1);
                }

                Dense.Cholesky(equations);
                return equations;
            }),
        ];

    // Each fold adds (Y - XB)ᵀ(Y - XB) = Yᵀ(Y - XB) - BᵀXᵀ(Y - XB).
    private Candidate CandidateOf(double[][][] factors, int size)
    {
        double[][][] coefficients = Array.ConvertAll(factors, factor => Dense.Solve(factor, 1 + size));
        double[][] residual = Dense.Zeros(TargetCount, TargetCount);
        foreach ((double[][] gram, double[][] own) in grams.Zip(coefficients))
        {
            double[][] ofColumns = [.. gram[..own.Length].Select(row => Unexplained(row, own))];
            for (int target = 0; target < TargetCount; target++)
            {
                Dense.AddScaled(residual[target], 1, Unexplained(gram[FirstTarget + target], own));
                Dense.AddProduct(residual[target], [.. own.Select(row => -row[target])], ofColumns);
            }
        }

        return new(coefficients, residual, size);
    }

    private double[] Unexplained(double[] gramRow, double[][] coefficients)
    {
        double[] explained = new double[TargetCount];
        Dense.AddProduct(explained, gramRow, coefficients);
        double[] left = gramRow[FirstTarget..];
        Dense.AddScaled(left, -1, explained);
        return left;
    }

    // Each column of the directions combines the standardised targets.
    private Projection Along(Matrix<double> directions)
    {
        double[][] rows = directions.ToRowArrays();
        double[][][] slopes = Array.ConvertAll(best.Coefficients, own => own[1..].Select(Combine).ToArray());
        return new(basis, directions.ColumnCount, slopes, observed);

        double[] Combine(double[] ofTargets, int column)
        {
            double[] combined = new double[directions.ColumnCount];
            Dense.AddProduct(combined, [.. ofTargets.Select(slope => slope / scale.Scales[1 + column])], rows);
            return combined;
        }
    }

    private sealed record Candidate(double[][][] Coefficients, double[][] Residual, int Columns);
}
