using System.Collections.Immutable;
using CD8Cluster.Models.Expressions;

namespace CD8Cluster.Models.Language;

/// <summary>
/// The values of the integer parameters under which a statement applies or a species exists. Families are laid
/// out at their greatest length, and guards switch off what a draw does not have.
/// </summary>
internal sealed class Guard
{
    private readonly IReadOnlyDictionary<string, ParameterRange> ranges;
    private readonly ImmutableSortedDictionary<string, (double Low, double High)> narrowed;

    // Conditions on several parameters at once, each meaning "at least zero".
    private readonly ImmutableList<Affine> joint;

    private Guard(
        IReadOnlyDictionary<string, ParameterRange> ranges,
        ImmutableSortedDictionary<string, (double, double)> narrowed,
        ImmutableList<Affine> joint
    )
    {
        this.ranges = ranges;
        this.narrowed = narrowed;
        this.joint = joint;
    }

    public IEnumerable<string> Parameters =>
        narrowed.Keys.Concat(joint.SelectMany(form => form.Terms.Select(term => term.Name)));

    public static Guard Always(IReadOnlyDictionary<string, ParameterRange> ranges) =>
        new(ranges, ImmutableSortedDictionary.Create<string, (double, double)>(StringComparer.Ordinal), []);

    /// <summary>A lower bound on the form wherever this guard holds.</summary>
    public double Least(Affine form) =>
        joint.IsEmpty ? BoxLeast(form) : joint.Select(known => BoxLeast(form - known)).Append(BoxLeast(form)).Max();

    public double Greatest(Affine form) => -Least(0 - form);

    /// <summary>This guard and low ≤ high; null where that can never hold.</summary>
    public Guard? Where(Affine low, Affine high)
    {
        Affine slack = high - low;
        if (Least(slack) >= 0)
        {
            return this;
        }

        if (Greatest(slack) < 0)
        {
            return null;
        }

        if (slack.Terms is not [var (name, factor)])
        {
            return new(ranges, narrowed, joint.Add(slack));
        }

        (double from, double to) = Bounds(name);
        double edge = -slack.Constant / factor;
        return new(
            ranges,
            narrowed.SetItem(name, factor > 0 ? (Math.Ceiling(edge), to) : (from, Math.Floor(edge))),
            joint
        );
    }

    public Guard? Between(Affine low, Affine value, Affine high) => Where(low, value)?.Where(value, high);

    public bool Overlaps(Guard other) =>
        narrowed.All(own => own.Value.Low <= other.Bounds(own.Key).High && other.Bounds(own.Key).Low <= own.Value.High)
        && joint.All(form => other.Greatest(form) >= 0);

    /// <summary>A test of this guard for use where <paramref name="known"/> holds already.</summary>
    public Expr Test(Guard known)
    {
        var tests = new List<Expr>();
        foreach ((string name, (double low, double high)) in narrowed)
        {
            (double knownLow, double knownHigh) = known.Bounds(name);
            tests.Add(low > knownLow ? Expr.LessOrEqual(low, Expr.Parameter(name)) : 1);
            tests.Add(high < knownHigh ? Expr.LessOrEqual(Expr.Parameter(name), high) : 1);
        }

        tests.AddRange(joint.Where(form => known.Least(form) < 0).Select(form => Expr.LessOrEqual(0, form.ToExpr())));
        return tests.Where(test => !test.IsConstant).Aggregate(Expr.One, Expr.And);
    }

    private (double Low, double High) Bounds(string name) =>
        narrowed.TryGetValue(name, out (double, double) bounds) ? bounds : (ranges[name].Low, ranges[name].High);

    private double BoxLeast(Affine form)
    {
        double least = form.Constant;
        for (int term = 0; term < form.Terms.Count; term++)
        {
            (string name, double factor) = form.Terms[term];
            (double low, double high) = Bounds(name);
            least += factor * (factor > 0 ? low : high);
        }

        return least;
    }
}
