using CD8Cluster.Models.Expressions;

namespace CD8Cluster.Models.Language;

/// <summary>Reads the table that an input names. Its path is relative to the file that the input stands in.</summary>
internal delegate InputTable TableResolver(TableSyntax table);

/// <summary>One or more values at ascending times. The first holds before them, and the last after them.</summary>
internal sealed record InputTable(double[] Times, double[] Values)
{
    /// <summary>Each value holds until the next time.</summary>
    public Expr Stepped() => Expr.Lookup(new(Times[1..], Values), Expr.Time);

    /// <summary>Straight lines join the values.</summary>
    public Expr Interpolated()
    {
        IEnumerable<double> slopes = Enumerable
            .Range(1, Times.Length - 1)
            .Select(row => (Values[row] - Values[row - 1]) / (Times[row] - Times[row - 1]));
        Expr start = ByRow([Times[0], .. Times]);
        Expr level = ByRow([Values[0], .. Values]);
        Expr slope = ByRow([0, .. slopes, 0]);
        return level + (slope * (Expr.Time - start));

        Expr ByRow(double[] values) => Expr.Lookup(new(Times, values), Expr.Time);
    }
}
