namespace CD8Cluster.Models.Expressions;

/// <summary>
/// Rebuilds expressions from the leaves up, each shared node once. The rule sees a node whose arguments are
/// already rewritten, and returns its replacement or null to keep it.
/// </summary>
internal sealed class Rewriter(Func<Expr, Expr?> rule)
{
    private readonly Dictionary<Expr, Expr> done = [];

    public Expr Apply(Expr node)
    {
        if (done.TryGetValue(node, out Expr? known))
        {
            return known;
        }

        var args = new Expr[node.Args.Count];
        bool changed = false;
        for (int i = 0; i < args.Length; i++)
        {
            args[i] = Apply(node.Args[i]);
            changed |= !args[i].Equals(node.Args[i]);
        }

        Expr rebuilt = changed ? node.With(args) : node;

        // Folding can collapse a node into an argument, which the rule has already seen.
        return done[node] = changed && Array.IndexOf(args, rebuilt) >= 0 ? rebuilt : rule(rebuilt) ?? rebuilt;
    }
}
