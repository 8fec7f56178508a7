using CD8Cluster.Models.Expressions;

namespace CD8Cluster.Models.Language;

/// <summary>Tells values that pass through every level from those that can rest on one.</summary>
internal static class Sweeping
{
    /// <summary>
    /// Whether a value moves with time, or with one of these states, and never rests, as floor(t), t > 7 and max(t, 7)
    /// do.
    /// </summary>
    public static bool Through(Expr value, IReadOnlySet<string> states)
    {
        var pending = new Stack<Expr>([value]);
        var seen = new HashSet<Expr>();
        while (pending.TryPop(out Expr? node))
        {
            if (node.Op == Op.Time || (node.Op == Op.State && states.Contains(node.Name)))
            {
                return true;
            }

            bool canRest =
                node.Op is Op.Floor or Op.Ceiling or Op.Less or Op.LessOrEqual or Op.Equal or Op.Select or Op.Lookup;
            foreach (Expr argument in node.Args.Where(argument => !canRest && argument.IsMoving && seen.Add(argument)))
            {
                pending.Push(argument);
            }
        }

        return false;
    }
}
