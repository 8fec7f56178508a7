using System.Reflection;

namespace CD8Cluster.Models;

internal static class Product
{
    /// <summary>
    /// The same bits are promised within one version, so any change to the arithmetic of a draw must raise it.
    /// </summary>
    public static readonly string Version = typeof(Product)
        .Assembly.GetCustomAttribute<AssemblyInformationalVersionAttribute>()!
        .InformationalVersion;
}
