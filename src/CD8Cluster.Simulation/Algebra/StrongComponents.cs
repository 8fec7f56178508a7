namespace CD8Cluster.Simulation.Algebra;

/// <summary>The strongly connected components of a directed graph, by Tarjan (1972), without recursion.</summary>
internal static class StrongComponents
{
    /// <summary>
    /// For each node, a number that it shares with exactly the nodes that it can both reach and be reached from.
    /// </summary>
    public static int[] Label(IReadOnlyList<int[]> successors)
    {
        const int None = -1;
        int[] order = [.. successors.Select(_ => None)];
        int[] labels = [.. order];
        int[] lowest = new int[order.Length];
        var open = new Stack<int>();
        var path = new Stack<(int Node, int Next)>();
        int visited = 0;
        for (int root = 0; root < order.Length; root++)
        {
            if (order[root] == None)
            {
                Enter(root);
            }

            while (path.TryPop(out (int Node, int Next) top))
            {
                if (top.Next == successors[top.Node].Length)
                {
                    Leave(top.Node);
                    continue;
                }

                int successor = successors[top.Node][top.Next];
                path.Push((top.Node, top.Next + 1));
                if (order[successor] == None)
                {
                    Enter(successor);
                }
                else if (labels[successor] == None)
                {
                    lowest[top.Node] = Math.Min(lowest[top.Node], order[successor]);
                }
            }
        }

        return labels;

        void Enter(int node)
        {
            order[node] = visited++;
            lowest[node] = order[node];
            open.Push(node);
            path.Push((node, 0));
        }

        void Leave(int node)
        {
            while (lowest[node] == order[node] && labels[node] == None)
            {
                labels[open.Pop()] = node;
            }

            if (path.TryPeek(out (int Node, int Next) parent))
            {
                lowest[parent.Node] = Math.Min(lowest[parent.Node], lowest[node]);
            }
        }
    }
}
