using System.Collections.Immutable;

namespace CD8Cluster.Models.Language.Events;

/// <summary>
/// Finds the definitions and parameters that events change, following them into processes. Each becomes a state, which
/// must be known before any expression is written out.
/// </summary>
internal sealed class EventTargets
{
    private readonly IReadOnlyDictionary<string, Declaration> declarations;
    private readonly Dictionary<string, HashSet<string>> changedArguments = [];
    private readonly OrderedDictionary<string, SourceLocation> found = [];

    private EventTargets(IReadOnlyDictionary<string, Declaration> declarations) => this.declarations = declarations;

    /// <summary>Each name, with a place that changes it.</summary>
    public static IReadOnlyDictionary<string, SourceLocation> Of(
        IReadOnlyDictionary<string, Declaration> declarations,
        IEnumerable<Statement> statements
    )
    {
        var targets = new EventTargets(declarations);
        targets.Visit(statements, new([], [], 0));
        return targets.found;
    }

    private void Visit(IEnumerable<Statement> statements, Context context)
    {
        foreach (Statement statement in statements)
        {
            if (context.Depth > ModelLimits.ExpressionDepth)
            {
                throw Builtins.TooDeep(statement.At);
            }

            Context inner = context with { Depth = context.Depth + 1 };
            switch (statement)
            {
                case AssignmentStatement assignment:
                    Note(assignment.Target, context);
                    break;
                case EventStatement happening:
                    Visit(happening.Body, context);
                    break;
                case ForStatement loop:
                    Visit(loop.Body, inner with { Locals = context.Locals.Add(loop.Variable) });
                    break;
                case ProcessCallStatement { Call: var call }
                    when declarations.GetValueOrDefault(call.Name) is ProcessDeclaration process:
                    HashSet<string> changed = ChangedArguments(process, inner.Depth);
                    foreach ((string parameter, Syntax argument) in process.Parameters.Zip(call.Args))
                    {
                        Note(changed.Contains(parameter) ? argument : null, context);
                    }

                    break;
            }
        }
    }

    private HashSet<string> ChangedArguments(ProcessDeclaration process, int depth)
    {
        if (changedArguments.TryAdd(process.Name, []))
        {
            Visit(process.Body, new([.. process.Parameters], changedArguments[process.Name], depth));
        }

        return changedArguments[process.Name];
    }

    private void Note(Syntax? target, Context context)
    {
        if (target is not NameSyntax { Index: null } name)
        {
            return;
        }

        if (context.Locals.Contains(name.Name))
        {
            context.ChangedLocals.Add(name.Name);
        }
        else if (declarations.GetValueOrDefault(name.Name) is ValueDeclaration or PriorDeclaration)
        {
            found.TryAdd(name.Name, name.At);
        }
    }

    private sealed record Context(ImmutableHashSet<string> Locals, HashSet<string> ChangedLocals, int Depth);
}
