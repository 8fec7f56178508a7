namespace CD8Cluster.Models.Expressions;

/// <summary>Evaluates an expression on plain numbers, for work too small or too rare to compile.</summary>
internal static class Interpreter
{
    /// <summary><paramref name="leaf"/> gives the value of each parameter, state and time node.</summary>
    public static double Evaluate(Expr expression, Func<Expr, double> leaf)
    {
        var known = new Dictionary<Expr, double>();
        return Visit(expression);

        double Visit(Expr node) => known.TryGetValue(node, out double value) ? value : known[node] = node switch
        {
            { IsConstant: true } => node.Value,
            { Args: [] } => leaf(node),
            { Op: Op.Sum } => node.Args.Sum(Visit),
            { Op: Op.Select } => Visit(node.Args[Visit(node.Args[0]) != 0 ? 1 : 2]),
            _ => ScalarMath.Apply(node.Op, Visit(node.Args[0]), node.Args.Count > 1 ? Visit(node.Args[1]) : 0),
        };
    }
}
