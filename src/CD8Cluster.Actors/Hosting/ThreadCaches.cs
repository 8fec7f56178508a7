using System.Diagnostics.CodeAnalysis;
using System.Reflection;
using Akka.Actor;
using Akka.Remote;

namespace CD8Cluster.Actors.Hosting;

/// <summary>
/// Akka.Remote leaves a cache on every thread that has read one of a system's messages. It points back to the system,
/// which is then kept for as long as any such thread lives. Akka has no public way to drop it.
/// </summary>
internal static class ThreadCaches
{
    private const string ExtensionName = "Akka.Remote.Serialization.ActorRefResolveThreadLocalCache";

    public static void ReleaseWhenTerminated(ActorSystem system) =>
        system.WhenTerminated.ContinueWith(_ => Release(system), TaskScheduler.Default);

    [UnconditionalSuppressMessage("Trimming", "IL2026", Justification = "A native build keeps all of Akka.Remote.")]
    [UnconditionalSuppressMessage("Trimming", "IL2075", Justification = "A native build keeps all of Akka.Remote.")]
    private static void Release(ActorSystem system)
    {
        Type? type = typeof(RemoteSettings).Assembly.GetType(ExtensionName);
        if (type is null || !system.TryGetExtension(type, out object? extension))
        {
            return;
        }

        IEnumerable<object?> held = type.GetFields(BindingFlags.Instance | BindingFlags.NonPublic)
            .Select(field => field.GetValue(extension));
        foreach (IDisposable cache in held.OfType<IDisposable>())
        {
            cache.Dispose();
        }
    }
}
